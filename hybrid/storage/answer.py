"""The one gate to the user: no network passes without the independent check."""

from evo.local.objective import Objective
from hybrid.experiment.schema import Experiment
from hybrid.storage.files import DamagedError, write_file
from hybrid.storage.names import NETWORK, STORE
from hybrid.storage.store import Store
from networks.formats.writing import format_network
from networks.network import Layers, Network
from networks.verification import verify


class Answer:
    """A run's best network so far, which starts as the stored one."""

    def __init__(self, experiment: Experiment, store: Store) -> None:
        self._experiment, self._store = experiment, store
        self.objective = Objective(
            experiment.target, experiment.depth, 0, experiment.shrink_operations
        )
        self.network: Network | None = None
        if (stored := store.fact("network", Layers)) is not None:
            if not self._fits(network := store.network(experiment.channels, stored)):
                raise DamagedError(store.folder / STORE, "its network is no answer")
            self.offer(network)

    def offer(self, network: Network | None) -> None:
        """Keep the network if it is the first, or smaller."""
        rank = self.objective.rank
        if network is None or (self.network and rank(network) >= rank(self.network)):
            return
        if not self._fits(network):
            raise RuntimeError(f"a network failed its independent check: {network}")
        self.network = network
        self._store.remember("network", network.layers)
        write_file(self._store.folder / NETWORK, format_network(network))

    def _fits(self, network: Network) -> bool:
        wanted = self._experiment
        fits = network.channels == wanted.channels and network.depth <= wanted.depth
        fits = fits and (wanted.size is None or network.size <= wanted.size)
        return fits and bool(verify(network, wanted.target).sorts)
