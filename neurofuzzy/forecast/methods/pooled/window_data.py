"""The windows of one series or many, as a Lightning data module."""

from collections.abc import Callable, Iterator
from typing import Any, Self

import pytorch_lightning as pl
import torch

from neurofuzzy.errors import SettingError
from neurofuzzy.forecast.methods.pooled.examples import Examples
from neurofuzzy.forecast.methods.pooled.task import Pace, TrainingTask
from neurofuzzy.storage.on_cpu import cpu_by_default

_EXAMPLES_AT_ONCE = 32_768


class WindowDataModule(pl.LightningDataModule):
    """The windows on which the pooled network trains, cleaned and scaled as the library does it.

    A batch is a named tuple with a batch of B windows for each of M networks:

    - ``sequence`` (M, B, T, C) and ``context`` (M, B, K), for the encoder;
    - ``series`` (M, B), each window's series from 1, or 0 where that is hidden;
    - ``inputs`` (M, B, D), for the rules' equations;
    - ``targets`` (M, B, 3): the outcome on the mean's scale, on the quantiles', and its weight.

    Its ``windows`` has the first four. Each of the first networks never gets the windows of one
    fold, which are the validation's single batch: a list of such tuples without the M.

    Parameters
    ----------
    model : Forecaster or Panel
        One whose regressor is a `Pooled`. It names the target, covariates and horizon, and is left
        as it is. Its ``batch_size`` and ``steps_per_epoch`` follow the device unless they are set.
    data : Series, DataFrame or dict
        The training rows, as in that model's ``fit``.
    """

    def __init__(self, model: Any, data: Any) -> None:
        if not hasattr(model, "_training_rows"):
            raise SettingError(
                "Expected a Forecaster or a Panel, such as neurofuzzy.preset('pooled', horizon=3); "
                f"got {model!r}."
            )
        method, histories, self._fit_model = model._training_rows(data)
        with cpu_by_default():
            self._start(method.trained_outside().task_for(histories))

    @classmethod
    def _of(cls, task: TrainingTask) -> Self:
        data = cls.__new__(cls)
        data._start(task)
        return data

    def _start(self, task: TrainingTask) -> None:
        super().__init__()
        self._task = task
        self._first_epoch = 0  # a resumed fit's Trainer counts from zero

    @property
    def sizes(self) -> dict[str, int]:
        """An encoder's ``n_steps`` (T), ``n_channels`` (C), ``n_context`` and ``n_premises`` (P).

        ``n_context`` is K and the width of the series' embedding.
        """
        return self._task.settings.encoder_sizes(self._task)

    def train_dataloader(self) -> Any:
        """Give the batches of an epoch, which are drawn afresh in each epoch and process.

        Returns
        -------
        iterable
            The batches, already on the `Trainer`'s device. It has a length.
        """
        return _Batches(self._pace().steps_per_epoch, self._training_batches)

    def val_dataloader(self) -> Any:
        """Give the held-back windows.

        Returns
        -------
        iterable
            One batch, which has each fold's windows.
        """
        return _Batches(1, self._validation_batches)

    def _pace(self) -> Pace:
        if self.trainer is None:
            return self._task.pace()
        on_gpu = self.trainer.strategy.root_device.type in ("cuda", "mps")
        return self._task.pace(on_gpu=on_gpu, n_processes=self.trainer.world_size)

    def _validation_batches(self) -> Iterator[list[Examples]]:
        yield self._task.held_back

    def _training_batches(self) -> Iterator[Examples]:
        """Many steps' examples go to the device at once, and each network picks its own there."""
        task, trainer, (batch_size, n_steps, *_) = self._task, self.trainer, self._pace()
        seed, epoch, rank, device = task.settings.random_state or 0, 0, 0, torch.device("cpu")
        if trainer is not None:
            epoch, rank = self._first_epoch + trainer.current_epoch, trainer.global_rank
            device = trainer.strategy.root_device
        generator = torch.Generator().manual_seed(seed * 100_003 + epoch + rank * 10_007)
        at_once = max(1, _EXAMPLES_AT_ONCE // batch_size)
        for start in range(0, n_steps, at_once):
            shape, picks = (min(at_once, n_steps - start), batch_size), []
            with cpu_by_default():
                examples, may_learn = task.source.for_training(
                    [seed, epoch, start, rank], shape[0] * shape[1]
                )
                for k in range(task.n_networks):
                    rows = torch.arange(may_learn.shape[1])
                    if k < len(may_learn) and may_learn[k].any():
                        rows = rows[may_learn[k]]
                    picks.append(rows[torch.randint(len(rows), shape, generator=generator)])
            yield from map(examples.to(device).take, torch.stack(picks, dim=1).to(device))


class _Batches:
    def __init__(self, count: int, batches: Callable[[], Iterator[Any]]) -> None:
        self.count, self.batches = count, batches

    def __len__(self) -> int:
        return self.count

    def __iter__(self) -> Iterator[Any]:
        return self.batches()
