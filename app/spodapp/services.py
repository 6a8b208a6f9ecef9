"""What all visitors share: the workers and the disk."""

import atexit
from functools import cache

from spodapp.config import Config
from spodapp.jobs.compiler import Compiler
from spodapp.jobs.process import ProcessWorker
from spodapp.jobs.scheduler import Scheduler
from spodapp.store.visitors import Store
from spodcore.support import available_cores
from spodcore.warm_up import is_cache_cold


class Services:
    def __init__(self, config: Config) -> None:
        self.config = config
        self.store = Store(config)
        self.scheduler = Scheduler(config.memory, config.visitor_memory, available_cores())
        self._cluster = None
        if config.scheduler:
            from spodapp.jobs.cluster import Cluster

            self._cluster = Cluster(config.scheduler, self.scheduler.add_worker)
        for _ in range(config.workers):
            self.scheduler.add_worker(ProcessWorker())

    def close(self) -> None:
        self.scheduler.close()
        if self._cluster is not None:
            self._cluster.close()
        self.store.close()


@cache
def shared_services() -> Services:
    services = Services(Config.from_environment())
    atexit.register(services.close)
    if is_cache_cold():
        atexit.register(Compiler().close)
    return services
