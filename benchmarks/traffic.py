"""Count the kernels that one run of a compiled XLA program launches, and the bytes that they move.

A kernel moves its operands and its results; of an operand that it only slices, the slices. Caches get
no credit. A loop of known length counts each turn, any other loop one turn, and a conditional all branches.
"""

import math
import re
from collections import Counter
from dataclasses import dataclass

_NO_KERNEL = ("parameter", "constant", "tuple", "get-tuple-element", "bitcast", "after-all", "fusion-done")
_SLICING = ("slice", "dynamic-slice", "gather")
_HEADING = re.compile(r"^(?:ENTRY )?%?([\w.-]+) \(.*\{$", re.MULTILINE)
_LINE = re.compile(r"^ +(?:ROOT )?%([\w.-]+) = (\(.*?\)|\S+) ([\w-]+)\((.*?)\)(.*)$", re.MULTILINE)
_NAME = re.compile(r"%([\w.-]+)")


@dataclass(frozen=True)
class Operation:
    kind: str
    size: int  # of the result, in bytes
    arguments: str
    details: str

    @property
    def inputs(self) -> list[str]:
        return _NAME.findall(self.arguments)


def _bytes(shape: str) -> int:
    arrays = re.findall(r"\b[a-z]+(\d*)\[([\d,]*)\]", shape)
    return sum(
        int(bits or 8) // 8 * math.prod(map(int, filter(None, sizes.split(",")))) for bits, sizes in arrays
    )


class Program:
    def __init__(self, text: str) -> None:
        _, *parts = _HEADING.split(text)
        self._blocks = {
            name: {x[0]: Operation(x[2], _bytes(x[1]), x[3], x[4]) for x in _LINE.findall(body)}
            for name, body in zip(parts[::2], parts[1::2], strict=True)
        }
        self._entry = re.findall(r"^ENTRY %?([\w.-]+)", text, re.MULTILINE)[0]

    def _fused(self, written: int, block: dict[str, Operation]) -> int:
        readers: dict[str, list[Operation]] = {name: [] for name in block}
        names = {id(x): name for name, x in block.items()}
        for operation in block.values():
            for name in set(operation.inputs):
                readers[name].append(operation)

        def read(name: str, whole: int) -> int:
            def by(reader: Operation) -> int:
                if reader.kind == "bitcast":
                    return read(names[id(reader)], whole)
                if reader.inputs[0] != name:
                    return whole
                return (
                    reader.size
                    if reader.kind in _SLICING
                    else whole * (reader.kind != "dynamic-update-slice")
                )

            return min(whole, sum(map(by, readers[name])))

        updates = [x for x in block.values() if x.kind == "dynamic-update-slice"]
        untouched = sum(x.size - block[x.inputs[1]].size for x in updates)
        return max(written - untouched, 0) + sum(
            read(n, x.size) for n, x in block.items() if x.kind == "parameter"
        )

    def _turns(self, loop: Operation) -> int | None:
        """A GPU's compiler states a loop's length. A TPU's leaves a counter from 0 beside a constant."""
        if stated := re.search(r'"known_trip_count":\{"n":"(\d+)"', loop.details):
            return int(stated[1])
        condition = self._blocks[re.findall(r"condition=%([\w.-]+)", loop.details)[0]].values()
        steps = [x for x in condition if x.kind not in ("parameter", "get-tuple-element")]
        counted = [x.kind for x in steps] == ["constant", "compare"] and "direction=LT" in steps[1].details
        return int(steps[0].arguments) if counted else None

    def counts(self, name: str | None = None) -> Counter[str]:
        """Return `launches`, `bytes`, `open_loops` and, under `call:` and its name, each library call."""
        block, found = self._blocks[name or self._entry], Counter[str]()
        for operation in block.values():
            inner = [x for x in _NAME.findall(operation.details) if x in self._blocks]
            if operation.kind == "while":
                known = self._turns(operation)
                body = self.counts(re.findall(r"body=%([\w.-]+)", operation.details)[0])
                found.update({key: n * (known or 1) for key, n in body.items()}, open_loops=not known)
            elif operation.kind in ("call", "conditional", "async-start"):
                for called in inner:
                    found.update(self.counts(called))
            elif operation.kind in ("fusion", "fusion-start"):  # the second runs on a stream of its own
                fused = self._blocks[inner[0]]
                found.update(launches=1, bytes=self._fused([*fused.values()][-1].size, fused))
            elif operation.kind not in _NO_KERNEL:
                found.update(
                    launches=1,
                    bytes=operation.size + sum(block[x].size for x in operation.inputs if x in block),
                )
                found.update(
                    f"call:{x}" for x in re.findall(r'custom_call_target="(.+?)"', operation.details)
                )
        return found
