"""Counts what a traced program does in sequence. Loops of fixed length are read off; the others are run."""

import math
from typing import NamedTuple

import jax
import jax.numpy as jnp
import numpy as np
from jax import lax
from jax.extend import core
from jax.interpreters.partial_eval import dce_jaxpr

from explorer.core import devices

TURN, TRIP, NUMBER = np.eye(3)


class Counts(NamedTuple):
    turns: float  # of all loops, one after another
    trips: float  # to the host, which decides each branch and each turn of a loop of unknown length
    numbers: float  # computed, as a measure of work


def _bare(jaxpr):
    return getattr(jaxpr, "jaxpr", jaxpr)


def _depends_on_data(equation):
    inner = (one for jaxpr in core.jaxprs_in_params(equation.params) for one in jaxpr.eqns)
    return equation.primitive.name in ("while", "cond") or any(map(_depends_on_data, inner))


def _turns_of(scan):
    """Unrolled steps share a turn, and a loop that is unrolled whole has none."""
    length, unroll = scan.params["length"], scan.params["unroll"]
    return 0 if unroll == 0 or unroll >= length else length // unroll


def _fixed(equation):
    inner = sum(_fixed(one) for jaxpr in core.jaxprs_in_params(equation.params) for one in jaxpr.eqns)
    if equation.primitive.name == "scan":
        return _turns_of(equation) * TURN + equation.params["length"] * inner
    if equation.primitive.name == "dot_general":
        (summed, _), _ = equation.params["dimension_numbers"]
        terms = math.prod(equation.invars[0].aval.shape[axis] for axis in summed)
        return terms * equation.outvars[0].aval.size * NUMBER
    if equation.primitive.name == "dynamic_update_slice":  # done in place
        return equation.invars[1].aval.size * NUMBER
    return inner if np.any(inner) else sum(result.aval.size for result in equation.outvars) * NUMBER


def _while(equation, values):
    tests, steps = equation.params["cond_nconsts"], equation.params["body_nconsts"]

    def tested(state, counts):
        [going], more = _run(equation.params["cond_jaxpr"], [*values[:tests], *state])
        return going, state, counts + more + TRIP

    def turn(carry):
        going, old, counts = carry
        new, more = _run(equation.params["body_jaxpr"], [*values[tests : tests + steps], *old])
        if going.ndim:  # under vmap, the items that have finished stand still
            masks = [jnp.expand_dims(going, range(going.ndim, jnp.ndim(value))) for value in old]
            new = list(map(jnp.where, masks, new, old))
        return tested(new, counts + more + TURN)

    return lax.while_loop(lambda carry: carry[0].any(), turn, tested(values[tests + steps :], jnp.zeros(3)))[1:]


def _cond(equation, values):
    branches = [lambda *given, jaxpr=jaxpr: _run(jaxpr, given) for jaxpr in equation.params["branches"]]
    results, counts = lax.switch(values[0], branches, *values[1:])
    return results, counts + TRIP


def _scan(equation, values):
    body = _bare(equation.params["jaxpr"])
    whole = sum(a.aval.ndim == b.aval.ndim for a, b in zip(equation.invars, body.invars, strict=True))
    carried = sum(a.aval.ndim == b.aval.ndim for a, b in zip(equation.outvars, body.outvars, strict=True))

    def turn(state, row):
        results, counts = _run(equation.params["jaxpr"], [*values[: whole - carried], *state, *row])
        return results[:carried], (results[carried:], counts)

    options = {name: equation.params[name] for name in ("length", "reverse")}
    state, (rows, counts) = lax.scan(turn, values[whole - carried : whole], values[whole:], **options)
    return [*state, *rows], counts.sum(axis=0) + _turns_of(equation) * TURN


def _call(equation, values):
    [inner] = [value for value in equation.params.values() if isinstance(value, core.Jaxpr | core.ClosedJaxpr)]
    return _run(inner, values)


def _run(jaxpr, arguments):
    """The results, and the counts."""
    bare, counts = _bare(jaxpr), jnp.zeros(3)
    known = dict(zip([*bare.constvars, *bare.invars], [*getattr(jaxpr, "consts", ()), *arguments], strict=True))
    fixed = np.zeros(3)

    def read(variable):
        return variable.val if isinstance(variable, core.Literal) else known[variable]

    for equation in bare.eqns:
        values, primitive = list(map(read, equation.invars)), equation.primitive
        if _depends_on_data(equation):
            results, more = {"while": _while, "cond": _cond, "scan": _scan}.get(primitive.name, _call)(equation, values)
            counts += more
        else:
            results = primitive.bind(*values, **primitive.get_bind_params(equation.params))
            results, fixed = results if primitive.multiple_results else [results], fixed + _fixed(equation)
        known.update(zip(equation.outvars, results, strict=True))
    return [jnp.asarray(read(result), result.aval.dtype) for result in bare.outvars], counts + fixed


def counter(jitted, executable, arguments):
    """A function that gives the results and the `Counts` of a call, for arguments shaped like these."""
    traced = jitted.trace(*arguments).jaxpr
    live, _ = dce_jaxpr(traced.jaxpr, [True] * len(traced.out_avals), instantiate=True)  # as lowering does
    if not any(map(_depends_on_data, live.eqns)):
        fixed = Counts(*sum(map(_fixed, live.eqns), np.zeros(3)))
        return lambda *given: (executable(*given), fixed)
    run = devices.compiled(lambda *leaves: _run(core.ClosedJaxpr(live, traced.consts), leaves))

    def counted(*given):
        leaves = jax.tree.leaves(given)
        results, counts = run.executable(*leaves).run(*leaves)
        return executable.out_tree.unflatten(results), Counts(*np.asarray(counts))

    return counted
