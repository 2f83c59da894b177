from pathlib import Path

import jax
import numpy as np
import pytest
from conftest import PLATE, SECTION, girder, passage
from hypothesis import given
from hypothesis import strategies as st
from omegaconf import OmegaConf

from explorer import StudyError
from explorer.capabilities.inputs import Inputs, Sizes
from explorer.core.findings import Findings
from explorer.engine.plausibility import add_warnings
from explorer.files import yaml_files
from explorer.study import bundled
from explorer.study.compose import compose_study
from explorer.study.loading import load_study

BRIDGE = {"span_m": 20, "stiffness_knm2": 1e6}


@pytest.fixture(autouse=True)
def _in_an_empty_folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)


def saved(text, name="study.yaml", encoding="utf-8"):
    Path(name).parent.mkdir(parents=True, exist_ok=True)
    Path(name).write_bytes(text.encode(encoding))
    return name


def with_preset(text, encoding="utf-8"):
    saved(text, "conf/bridge/mine.yaml", encoding)
    return saved("defaults:\n  - bridge: mine\n")


@pytest.mark.parametrize(
    ("text", "encoding"),
    [
        ("# Brücke\r\nspan_m: 020\r\nstiffness_knm2: 1e6\r\n", "utf-8-sig"),
        ("# Brücke\rspan_m: 20\rstiffness_knm2: 1E+6\r", "utf-16"),
        ("# Brücke\nspan_m:\t20\t# m\n\t\n\t# stiff\nstiffness_knm2:\xa01_000_000\n", "cp1252"),
    ],
)
def test_studies_and_presets_as_people_save_them(text, encoding):
    study = "bridge:\n" + "".join(f"  {line}" for line in text.splitlines(keepends=True))
    assert compose_study(saved(study, encoding=encoding)).tree == {"bridge": BRIDGE}
    assert compose_study(with_preset(text, encoding)).tree == {"bridge": BRIDGE}


@pytest.mark.parametrize(
    ("written", "name"),
    [
        (r"data\train.csv", "data/train.csv"),
        (r"'data\train.csv'", "data/train.csv"),
        (r'"data\train.csv"', "data/train.csv"),
        (r'".\new\Users\x10.csv"', "new/Users/x10.csv"),
        (r'"data\\train.csv"', "data/train.csv"),
        (r'"Br\u00fccke\\G\xFCter.csv"', "Brücke/Güter.csv"),
    ],
)
def test_windows_paths(written, name):
    saved("position_m,load_kn\n0,170\n", name)
    study = saved(yaml_files.dump(passage(traffic={"vehicles": ["NAME"], "speed_kmh": 99})).replace("NAME", written))
    assert load_study(study).resolved["traffic"]["vehicles"] == [str(Path.cwd() / name)]


_ALIASES = "a0: &a0 [1, 1]\n" + "".join(f"a{n + 1}: &a{n + 1} [{f'*a{n}, ' * 10}]\n" for n in range(9))
_FAULTS = [
    ("span_m: 1\nspan_m: 2\n", "line 2: span_m is given twice. Keep this or the one on line 1"),
    ("section.area_m2: 1\nsection:\n  area_m2: 2\n", "line 3: section.area_m2 is given twice"),
    ("section: {area_m2: 1}\nsection.area_m2: 2\n", "line 2: section.area_m2 is given twice"),
    ("damping_pct: 1\ndamping_pct.to: 2\n", "line 2: damping_pct is given twice"),
    ("spans_m: [1, 2]\nspans_m.0: 3\n", "line 2: spans_m.0 is given twice"),
    ("section:\n\tarea_m2: 1\n", "line 2: .*not tabs"),
    ("section: {area_m2: 1,5}\n", "line 1: 5 stands alone.*decimals with a point"),
    ("section: {area_m2:1}\n", "area_m2:1 stands alone.*with the blank"),
    ("spans_m: [15,000, 20]\n", "the comma in 15,000 is ambiguous"),
    ("span_m: !!python/name:os.getcwd\n", "line 1: .*Remove the tag"),
    ("span_m: !!int many\n", "line 1: many does not fit its tag"),
    ("span_m: 1\n---\nspan_m: 2\n", "line 2: .*its own file"),
    ("span_m: 1\nmass_kg_m: \x07\n", "line 2: there is a control character"),
    ("span_m: " + "[" * 5000, "limit of 20 deep"),
    ("a" + ".a" * 30 + ": 1", "limit of 20 deep"),
    (_ALIASES, "limit of 500,000 values"),
    ("".join(f"k{n}: 1\n" for n in range(1001)), "limit of 1,000 keys"),
    ("#" * 2_000_001, "limit of 2 MB"),
]


@pytest.mark.parametrize(("text", "words"), _FAULTS, ids=[words for _, words in _FAULTS])
def test_faults_are_named_with_their_file_and_line(text, words):
    with pytest.raises(StudyError, match=rf"^study\.yaml.*{words}"):
        compose_study(saved(text))


@pytest.mark.parametrize(("text", "words"), [_FAULTS[index] for index in (1, 5, 15)], ids=["twice", "tab", "aliases"])
def test_presets_get_the_same_errors(text, words):
    with pytest.raises(StudyError, match=rf"mine\.yaml.*{words}"):
        compose_study(with_preset(text))


def test_dotted_keys_aliases_and_merges_still_combine():
    text = "a: &a {span_m: 1, stiffness_knm2: 1e6}\nbridge: {<<: *a, span_m: 20}\nbridge.spans_m: [15,20]\n"
    assert compose_study(saved(text)).tree["bridge"] == BRIDGE | {"spans_m": [15, 20]}


def test_a_preset_that_includes_itself_is_refused():
    with pytest.raises(StudyError, match="includes itself"):
        compose_study(with_preset("defaults: [mine]\n"))


def test_presets_merge_in_their_turn():
    saved("# @package bridge\nsection.area_m2: 1\nspan_m: 9\nmass_kg_m: 5\n", "first.yaml", "utf-8-sig")
    saved("bridge: {section: {area_m2: 2}, span_m: null}\n", "second.yaml")
    saved("# nothing yet\n", "third.yaml")
    study = {"defaults": ["first", "second", "third"], "bridge": {"section": {"bottom_m": 3}}}
    assert compose_study(study).tree == {"bridge": {"section": {"area_m2": 2, "bottom_m": 3}, "mass_kg_m": 5}}


@pytest.mark.parametrize(
    ("change", "words"),
    [
        ("bridge.Span_M=1", r"Did you mean span_m\?"),
        ("bridge.mass_t_m=15", r"Did you mean mass_kg_m\? Its value is in kg/m"),
        ("bridge.damping=1", r"Did you mean damping_pct\?"),
        ("traffic.speeds_kmh=1", "Did you mean speed_kmh or"),
        ("default=[1]", r"Did you mean defaults\?"),
        ("sweep.tabel=t.csv", r"Did you mean table\?"),
        ("~bridge.frequncy_hz", r"cannot be removed. Did you mean frequency_hz\?"),
        ("brigde=erri-20m", r"Did you mean bridge\?"),
    ],
)
def test_a_misspelt_key_gets_the_nearest(change, words):
    with pytest.raises(StudyError, match=words):
        load_study(passage(), [change])


@pytest.fixture
def calls():
    """The calls to a resolver that a host program has registered."""
    made = []
    OmegaConf.register_new_resolver("host", lambda *arguments: made.append(arguments) or "erri-20m")
    yield made
    OmegaConf.clear_resolver("host")


@pytest.mark.parametrize(
    ("study", "overrides", "preset"),
    [
        ("a: ${host:1}", [], ""),
        ("a: ['${ host : 1}']", [], ""),
        ("a: ${oc.select:b,'${host:1}'}", [], ""),
        ("b: host\na: ${${b}:1}", [], ""),
        ("a: ${oc.decode:1}", [], ""),
        ("a: 1", ["bridge.span_m=${host:1}"], ""),
        ("a: 1", ["bridge=${host:1}"], ""),
        ("defaults:\n  - bridge: ${host:1}", [], ""),
        ("defaults: [{bridge: mine}]", [], "span_m: ${host:1}"),
        ("defaults: [{bridge: mine}]", [], "defaults:\n  - /frp: ${host:1}"),
        ("defaults: [{bridge: mine}]", [], "section: {_target_: print}"),
        ("defaults: [{bridge: mine}]", [], "# @package hydra\nsearchpath: [elsewhere]"),
        ("defaults: [{bridge: mine}]", [], "# @package _global_\nhydra.searchpath: [elsewhere]"),
        ("defaults: [{bridge@hydra.job: mine}]", [], ""),
        ("defaults: [{override hydra/output: default}]", [], ""),
        ("defaults: []\nhydra: {searchpath: [elsewhere]}", [], ""),
        ("a: 1", ["hydra.searchpath=[elsewhere]"], ""),
        ("bridge: {_target_: print}", [], ""),
    ],
)
def test_a_study_cannot_run_code(calls, study, overrides, preset):
    saved(preset, "conf/bridge/mine.yaml")
    with pytest.raises(StudyError, match="a study cannot"):
        compose_study(saved(study), overrides)
    assert not calls


def test_keys_and_the_environment_can_be_read(monkeypatch):
    monkeypatch.setenv("DECK", "steel")
    text = "deck: ${oc.env:DECK}\nspan_m: ${oc.select:none,20}\nspans_m: ['${bridge.span_m}']\n"
    assert compose_study(with_preset(text)).tree == {"bridge": {"deck": "steel", "span_m": 20, "spans_m": [20]}}


def test_endless_references_are_refused():
    doubling = {"a0": "x"} | {f"a{n + 1}": f"${{a{n}}}${{oc.select:a{n}}}" for n in range(25)}
    with pytest.raises(StudyError, match="limit of 100,000 values"):
        compose_study(doubling)
    with pytest.raises(StudyError, match="Recursive"):
        compose_study({"a": "${b}", "b": "${a}"})


_VALUES = st.one_of(
    st.integers(),
    st.floats(allow_nan=False),
    st.text("01e._:xé \\tn\t\xa0", max_size=8),
    st.sampled_from(["1e6", "09", "no", r"C:\new\train.csv"]),
)


@given(st.dictionaries(st.sampled_from("abc"), st.one_of(_VALUES, st.lists(_VALUES, max_size=3))))
def test_a_resolved_study_reads_back_as_it_was(content):
    assert yaml_files.parse(yaml_files.dump(content)) == content


def warnings(source, *overrides):
    """The warnings about units, for any of the study's designs."""
    study, found = load_study(source, overrides), Findings()
    swept = {key: column for factor in study.designs.factors for key, column in factor.columns.items()}
    add_warnings(found, Inputs(study, study.values | swept, Sizes()))
    return [message for message, applies in found.warnings.items() if np.any(applies)]


PLATED = passage(bridge={"span_m": 20, "mass_kg_m": 2e4, "damping_pct": 1, "section": SECTION}, frp=PLATE)


@pytest.mark.parametrize(
    ("override", "message"),
    [
        ("bridge.damping_pct=0.02", "bridge.damping_pct is under 0.1: is it a ratio, not a percentage?"),
        ("bridge.mass_kg_m=15", "bridge.mass_kg_m is under 100: is it in t/m?"),
        ("sweep.bridge.mass_kg_m=[15000,15]", "bridge.mass_kg_m is under 100: is it in t/m?"),
        ("bridge.span_m=20000", "bridge.span_m is over 3,000: is it in mm?"),
        ("bridge.section.modulus_gpa=210000", "bridge.section.modulus_gpa is over 1,200: is it in MPa?"),
        ("frp.thickness_mm=0.006", "frp.thickness_mm is under 0.03: is it in m?"),
        ("frp.density_kg_m3=1.8", "frp.density_kg_m3 is under 30: is it in t/m³?"),
    ],
)
def test_implausible_keys_are_doubted(override, message):
    assert warnings(PLATED, override) == [message]


def test_zero_and_a_search_from_zero_are_not_doubted():
    assert warnings(PLATED, "bridge.damping_pct=0", "frp.thickness_mm=0") == []
    search = {"minimise": "frp_mass_kg", "vary": {"frp.thickness_mm": {"min": 0, "max": 9}}}
    assert warnings(PLATED | {"optimise": search, "frp": PLATE | {"thickness_mm": 0.001}}) == []


_HISTORY = {"fatigue": {"history": "t.csv", "category_mpa": 71, "partial_factor": 1, "passages_per_day": 1}}
_TRAIN = passage(traffic={"vehicles": ["t.csv"], "speed_kmh": 100})
_LINE = girder({"influence_line": "t.csv", "determinant_length_m": 3})
_PROFILE = passage(traffic={"vehicles": ["HL-93"], "speed_kmh": 80}, road={"profile": "t.csv"})


@pytest.mark.parametrize(
    ("study", "table", "words"),
    [
        (_TRAIN, "position_m,load_kn\n0,170000\n", "t has an axle of 170,000 kN: is its unit right?"),
        (_TRAIN, "position_m,load_kn\n0,0.17\n", "no axle over 0.17 kN"),
        (_TRAIN, "position_m,load_kn\n0,170\n2500,170\n", "positions in mm"),
        (_TRAIN, "position_mm,load_kn\n0,170\n2.5,170\n", "0.0025 m long"),
        (_TRAIN, "position_m,load_kn\n0,170\n3,170\n11,170\n3,170\n", "are these spacings"),
        (_HISTORY, "stress_mpa\n0\n7e7\n", "in Pa"),
        (_HISTORY, "stress_mpa\n0\n0.0003\n", "a strain"),
        (_LINE, "position_m,stress_mpa_per_kn\n0,0\n600,0.3\n1200,0\n", "positions in mm"),
        (_LINE, "position_m,stress_mpa_per_kn\n0,0\n1,300\n2,0\n", "peaks at 300 MPa/kN"),
        (_PROFILE, "position_m,height_mm\n0,0\n9,0.004\n", "heights in m"),
    ],
)
def test_implausible_tables_are_doubted(study, table, words):
    saved(table, "t.csv")
    [message] = warnings(study)
    assert words in message


def test_no_bundled_study_is_doubted():
    assert [(name, message) for name in bundled.studies() for message in warnings(name)] == []


def test_only_keys_that_change_are_traced():
    study, found = load_study(PLATED, ["sweep.bridge.span_m=[10,20]"]), Findings()
    jax.eval_shape(lambda values: add_warnings(found, Inputs(study, values, Sizes())), study.values)
    assert [message.split()[0] for message in found.warnings] == ["bridge.span_m", "bridge.damping_pct"]


def test_the_environment_gives_numbers_switches_and_lists(monkeypatch):
    for name, text in {"SPAN": "2e1", "BALLAST": "false", "MASSES": "[1e4, 2e4]", "TRAIN": "007"}.items():
        monkeypatch.setenv(name, text)
    bridge = {"span_m": "${oc.env:SPAN}", "ballasted": "${oc.env:BALLAST}", "damping_pct": "${oc.env:NO_SUCH,1.5}"}
    more = {"frp.length_m": "${bridge.span_m}", "sweep.a": "${oc.env:MASSES}", "b.name": "${oc.env:TRAIN}"}
    assert compose_study({"bridge": bridge}, [more]).tree == {
        "bridge": {"span_m": 20, "ballasted": False, "damping_pct": 1.5},
        "frp": {"length_m": 20},
        "sweep": {"a": [1e4, 2e4]},
        "b": {"name": "007"},
    }
    with pytest.raises(StudyError, match=r"bridge\.span_m: the environment variable NO_SUCH is not set"):
        compose_study({}, ["bridge.span_m=${oc.env:NO_SUCH}"])
