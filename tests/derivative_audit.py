"""Finds the maxima and minima that a derivative passes through by one of JAX's rules that compare bits."""

from contextlib import contextmanager
from pathlib import Path
from unittest.mock import patch

import jax
from jax import lax
from jax.ad_checkpoint import checkpoint_name
from jax.extend import core, source_info_util
from jax.interpreters import ad
from jax.interpreters.partial_eval import dce_jaxpr

import explorer

PACKAGE = Path(explorer.__file__).parent


def _place():
    traceback = source_info_util.current().traceback
    ours = [frame for frame in (traceback.frames if traceback else []) if PACKAGE in Path(frame.file_name).parents]
    return f"{Path(ours[0].file_name).relative_to(PACKAGE)}:{ours[0].line_num}" if ours else "outside"


@contextmanager
def _tangents_named():
    def naming(rule):
        def named(*arguments, **options):
            value, tangent = rule(*arguments, **options)
            return value, tangent if isinstance(tangent, ad.Zero) else checkpoint_name(tangent, _place())

        return named

    fragile = lax.max_p, lax.min_p, lax.reduce_max_p, lax.reduce_min_p
    with patch.dict(ad.primitive_jvps, {primitive: naming(ad.primitive_jvps[primitive]) for primitive in fragile}):
        yield


def _names(jaxpr):
    for equation in jaxpr.eqns:
        if equation.primitive.name == "name":
            yield equation.params["name"]
        for inner in core.jaxprs_in_params(equation.params):
            yield from _names(inner)


def fragile_places(function, inputs):
    """Each as file:line. Nothing is compiled."""
    # A setting that no other trace has, so that none is taken from JAX's caches, or left in them for others.
    with _tangents_named(), jax.default_matmul_precision("float32"):
        jaxpr = jax.make_jaxpr(lambda at, along: jax.jvp(jax.jit(function), (at,), (along,))[1])(inputs, inputs).jaxpr
    return set(_names(dce_jaxpr(jaxpr, [True] * len(jaxpr.outvars))[0]))
