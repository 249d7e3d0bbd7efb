"""Put a network back as it was."""

from types import TracebackType
from typing import TYPE_CHECKING, Self

if TYPE_CHECKING:
    import pypsa


class Checkpoint:
    """On leaving, the network's tables, model and objective are restored, unless it is `kept`."""

    def __init__(self, network: "pypsa.Network") -> None:
        self._network, self.kept = network, False

    def __enter__(self) -> Self:
        self._attributes = dict(vars(self._network))
        self._tables = [
            (kind, kind.static.copy(), {name: frame.copy() for name, frame in kind.dynamic.items()})
            for kind in self._network.components.values()
        ]
        return self

    def __exit__(
        self, kind: type | None, error: BaseException | None, traceback: TracebackType | None
    ) -> None:
        if self.kept:
            return
        vars(self._network).clear()
        vars(self._network).update(self._attributes)
        for component, static, dynamic in self._tables:
            component.static = static
            component.dynamic.clear()
            component.dynamic.update(dynamic)
