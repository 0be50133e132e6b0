"""A PyTorch layer whose output is the solution of a problem, and is differentiable."""

from typing import Any

import numpy as np
import torch

from ._problem import SYMBOLS, require_form
from ._solver import Solver

__all__ = ["Layer"]


def _own_axes(name: str) -> int:
    """The number of axes of an argument of one problem."""
    if name in ("sum_to", "ridge"):
        return 0
    return 2 if name.isupper() or name == "constraints" else 1


class _Solve(torch.autograd.Function):
    @staticmethod
    def forward(context: Any, layer: "Layer", names: list[str], *tensors: Any) -> Any:
        values = {k: t.detach().cpu().double().numpy() for k, t in zip(names, tensors, strict=True)}
        batched = {name for name in names if values[name].ndim > _own_axes(name)}
        sizes = {len(values[name]) for name in batched}
        if len(sizes) > 1 or 0 in sizes:
            raise ValueError(f"the batch must have one size, above 0, but has {sorted(sizes)}")
        solvers = [
            layer._solver({name: v[k] if name in batched else v for name, v in values.items()})
            for k in range(max(sizes, default=1))
        ]
        x = np.array([solver.solve().x for solver in solvers])
        context.solvers, context.names, context.batched = solvers, names, batched
        context.likes = [{"dtype": tensor.dtype, "device": tensor.device} for tensor in tensors]
        floats = [like for like in context.likes if like["dtype"].is_floating_point]
        return torch.as_tensor(x if batched else x[0], **(floats[0] if floats else {}))

    @staticmethod
    @torch.autograd.function.once_differentiable  # type: ignore[untyped-decorator]
    def backward(context: Any, g: Any) -> tuple[Any, ...]:
        inputs = list(zip(context.names, context.likes, context.needs_input_grad[2:], strict=True))
        wanted, rows = [name for name, _, needed in inputs if needed], g.cpu().double().numpy()
        pairs = zip(context.solvers, np.atleast_2d(rows), strict=True)
        each = [solver.gradient(row, wanted) for solver, row in pairs]

        def gathered(name: str, like: dict[str, Any]) -> Any:
            parts = [gradient[name] for gradient in each]
            return torch.as_tensor(
                np.array(parts if name in context.batched else sum(parts)), **like
            )

        return (
            None,
            None,
            *(gathered(name, like) if needed else None for name, like, needed in inputs),
        )


class Layer(torch.nn.Module):
    """Solves a problem, or a batch of them, on the CPU and in double precision.

    Parameters
    ----------
    form : str
        As for `plsolve.Solver`, such as ``"qp"``.
    **fixed
        The arguments that are the same in every call and need no gradient, and any options.

    Notes
    -----
    Call it with the other arguments as dense tensors: the form's data in their order or by name,
    and bounds and constraints by name. One with a further first axis has a value for each problem
    of the batch. A problem that is not solved raises `plsolve.NotSolvedError`.

    Examples
    --------
    The projection on the simplex, for a batch of two:

    >>> layer = Layer("qp", Q=np.eye(3), sum_to=1)
    >>> scores = torch.tensor([[1.0, 0.5, -1.0], [0.0, 0.0, 0.3]], requires_grad=True)
    >>> layer(q=-scores)[0, 0].backward()
    >>> scores.grad[0, :2].tolist()
    [0.5, -0.5]
    """

    def __init__(self, form: str, **fixed: Any) -> None:
        super().__init__()
        require_form(form)
        self.form, self.fixed = form, fixed
        self._symbols = SYMBOLS[form] + ("A", "b") * (form == "conic")

    def forward(self, *data: Any, **named: Any) -> Any:
        """The solution, with a first axis for the batch if any argument has one."""
        free = [name for name in self._symbols if name not in self.fixed and name not in named]
        if len(data) != len(free):
            raise TypeError(f"the layer needs {', '.join(free) or 'no data'} by position")
        given = dict(zip(free, data, strict=True)) | named
        tensors = (
            t if torch.is_tensor(t) else torch.as_tensor(np.asarray(t)) for t in given.values()
        )
        return _Solve.apply(self, list(given), *tensors)

    def _solver(self, given: dict[str, Any]) -> Solver:
        keywords: Any = self.fixed | given
        form: Any = self.form
        return Solver(form, *[keywords.pop(name) for name in self._symbols], **keywords)
