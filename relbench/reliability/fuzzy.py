"""Triangular and trapezoidal fuzzy numbers (Seyed Esfahani, Hajian Heidary and Jaberi 2014)."""

from typing import NamedTuple


class Trapezoid(NamedTuple):
    """Membership rises from `a` to `b`, is 1 until `c` and falls until `d`. A triangle has `b == c`."""

    a: float
    b: float
    c: float
    d: float

    @classmethod
    def of(cls, points: float | tuple[float, ...]) -> "Trapezoid":
        if not isinstance(points, tuple):
            return cls(points, points, points, points)
        return cls(points[0], points[1], points[-2], points[-1])

    def centroid(self) -> float:
        """The centre of the area, measured from `a` so that a narrow number loses no digits."""
        b, c, d = self.b - self.a, self.c - self.a, self.d - self.a
        if d == 0:
            return self.a
        return self.a + (b + c + d - d * c / (d + c - b)) / 3

    def scaled_mean(self, confidence: float) -> float:
        """The paper's alpha-cut defuzzifier."""
        return confidence * sum(self) / 4

    def cut(self, alpha: float) -> tuple[float, float]:
        """The interval of values whose membership is at least `alpha`."""
        return self.a + alpha * (self.b - self.a), self.d - alpha * (self.d - self.c)
