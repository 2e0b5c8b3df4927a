"""A whole method in one file: a density matrix in plain NumPy, rounded to a few digits after every layer."""

import dataclasses
from dataclasses import dataclass
from functools import reduce

import numpy as np

from tnnafqa.engines.base import Engine, Finer, Method, Observation, Offer, Rank
from tnnafqa.engines.registry import METHODS
from tnnafqa.support.settings import declare, whole_setting

MATRICES = {"X": [[0, 1], [1, 0]], "Y": [[0, -1j], [1j, 0]], "Z": [[1, 0], [0, -1]], "D": [[0, 1], [0, 0]]}


class RoundedMatrix(Engine):
    def __init__(self, problem, measurements, digits):
        self.qubits, self.strings, self.digits = problem.qubits, measurements.strings, digits
        vector = reduce(np.kron, np.array(problem.initial))
        self.rho, self.rounded_off = np.outer(vector, vector.conj()), 0.0

    def matrix(self, string):
        letters = dict(string)
        return reduce(np.kron, [MATRICES.get(letters.get(qubit), np.eye(2)) for qubit in range(self.qubits)])

    def advance(self, steps, rng):
        one = np.eye(len(self.rho))
        for stage, amounts in steps:
            for string, amount in zip(stage.strings, amounts, strict=True):
                operator = self.matrix(string)
                if stage.kind == "rotate":
                    terms = [(1, np.cos(amount) * one - 1j * np.sin(amount) * operator)]
                elif stage.kind == "pauli":
                    terms = [((1 + np.exp(-2 * amount)) / 2, one), ((1 - np.exp(-2 * amount)) / 2, operator)]
                else:
                    terms = [(1, one + np.expm1(-amount / 2) * operator.T @ operator), (-np.expm1(-amount), operator)]
                self.rho = sum(weight * kraus @ self.rho @ kraus.conj().T for weight, kraus in terms)
        rounded = self.rho.round(self.digits)
        self.rho, self.rounded_off = rounded, self.rounded_off + abs(rounded - self.rho).sum()

    def observe(self):
        values = np.array([np.trace(self.matrix(string) @ self.rho).real for string in self.strings])
        residual = abs(np.trace(self.rho).real - 1)
        return Observation(values, np.nan, discarded=self.rounded_off, diagnostics={"residual": residual})

    def walk(self, count):
        prefixes = np.zeros(count, dtype=int)
        for qubit in range(self.qubits):
            marginal = self.rho.diagonal().real.reshape(2**qubit, 2, -1).sum(axis=2)
            prefixes = 2 * prefixes + (yield qubit, marginal[prefixes])

    def save(self, write):
        write("rho", self.rho)
        write("rounded_off", np.array(self.rounded_off))

    def restore(self, arrays):
        self.rho = arrays.take("rho", complex, *self.rho.shape)
        self.rounded_off = float(arrays.take("rounded_off", float))


@dataclass(frozen=True)
class Rounded(Method):
    digits: int = declare(12, whole_setting("The decimals that rounded keeps."))

    family = "rounded"
    truncates = True

    def build_engines(self, workload, measurements, count, workers):
        return [RoundedMatrix(workload.problem, measurements, self.digits) for _ in range(count)]

    def memory(self, workload, replicas, workers):
        return 64 * 4.0**workload.qubits

    def seconds(self, workload):
        return 1e-8 * 8.0**workload.qubits * workload.steps

    @classmethod
    def offer(cls, workload):
        return Offer(Rank.LAST_CHOICE, "it takes a number of digits")

    def likely_error(self, qubits, discarded, trace, places, length):
        return discarded * np.ones_like(places)

    def finer(self, bond_reached):
        return Finer(dataclasses.replace(self, digits=self.digits + 2), "Keep more digits")


METHODS.register("rounded", Rounded)
