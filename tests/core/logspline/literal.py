"""Section 2.1 of Kooperberg (1998), slowly: named basis functions and brute-force quadrature."""

import itertools

import numpy as np

NODES, WEIGHTS = np.polynomial.legendre.leggauss(14)


def rule(start, knots, seen=False):
    """The point ``start`` if the event was seen there; else a rule from it to 1, cut at knots."""
    if seen:
        return np.array([start]), np.ones(1)
    cuts = np.array([start, *(knot for knot in knots if knot > start), 1.0])
    half = np.diff(cuts)[:, None] / 2
    return (cuts[:-1, None] + half * (NODES + 1)).ravel(), (half * WEIGHTS).ravel()


def factor(index, knots, t):
    """0 is the constant, 1 is t, and 2, 3, ... are the hinges (a - t)+."""
    return t**index if index < 2 else np.maximum(knots[index - 2] - t, 0)


class Literal:
    """A term is a pair of factors; a symmetric model lists each term once, larger factor first."""

    def __init__(self, knots, points, event, symmetric=False):
        self.knots, self.symmetric = knots, symmetric
        every = itertools.product(range(len(knots[0]) + 2), range(len(knots[1]) + 2))
        self.terms = [(a, b) for a, b in every if a + b and (a >= b or not symmetric)]
        self.regions = [self.region(y, d) for y, d in zip(points, event, strict=True)]
        self.square = self.region((0, 0), (False, False))
        self.seen = points[event.all(axis=1)]

    def region(self, y, seen):
        (u, du), (v, dv) = (rule(y[j], self.knots[j], seen[j]) for j in (0, 1))

        def product(a, b):
            return np.outer(factor(a, self.knots[0], u), factor(b, self.knots[1], v)).ravel()

        mirrored = self.symmetric
        values = [product(a, b) + (mirrored and a != b and product(b, a)) for a, b in self.terms]
        return np.column_stack(values), np.outer(du, dv).ravel()

    def likelihood(self, terms, beta):
        """The log-likelihood, its score and its Hessian."""
        columns = [self.terms.index(term) for term in terms]
        value, score, hessian = 0.0, 0.0, 0.0
        counted = [(1, region) for region in self.regions] + [(-len(self.regions), self.square)]
        for count, (values, weights) in counted:
            x = values[:, columns]
            mass = weights * np.exp(x @ beta)
            mean = mass @ x / mass.sum()
            value += count * np.log(mass.sum())
            score += count * mean
            hessian += count * ((x.T * mass) @ x / mass.sum() - np.outer(mean, mean))
        return value, score, hessian

    def fit(self, terms):
        beta = np.zeros(len(terms))
        for _ in range(50):
            value, score, hessian = self.likelihood(terms, beta)
            curvatures, axes = np.linalg.eigh(hessian)
            step = axes @ (score @ axes / np.abs(curvatures))
            if score @ step < 1e-14:
                return beta, value, hessian
            beta = beta + step / max(1, np.sqrt(score @ step) / 2)
        raise AssertionError("The literal fit did not converge.")

    def parents(self, term):
        a, b = term
        lower = set(itertools.product({a, min(a, 1), 0}, {b, min(b, 1), 0}))
        named = {(max(t), min(t)) for t in lower} if self.symmetric else lower
        return named - {term, (0, 0)}

    def supported(self, term):
        if min(term) < 2:
            return True
        seen = np.vstack([self.seen, self.seen[:, ::-1]]) if self.symmetric else self.seen
        corner = [self.knots[j][term[j] - 2] + 1e-12 for j in (0, 1)]
        counts = np.bincount((seen > corner) @ [1, 2], minlength=4) / (1 + self.symmetric)
        return counts.min() >= 3

    def path(self):
        """The terms, coefficients and log-likelihood of each model but the uniform one."""
        products = [term for term in self.terms if min(term) > 0 and self.supported(term)]
        while products:
            needed = set().union(*map(self.parents, products))
            terms = [term for term in self.terms if term in products or term in needed]
            beta, value, hessian = self.fit(terms)
            yield terms, beta, value
            wald = dict(zip(terms, beta**2 / np.diag(np.linalg.inv(-hessian)), strict=True))
            products.remove(min((term for term in products if term not in needed), key=wald.get))
