import gzip
import io
import json
from collections import Counter

import cirq
import cirq_google
import numpy as np
import pandas as pd
import pytest
import qsimcirq
from cirq_google.api import v2
from google.protobuf import any_pb2, json_format

from cirq_roster.ansatz.angles import Angles
from cirq_roster.ansatz.mixers import GuardedXY
from cirq_roster.compiler.export import export_files
from cirq_roster.compiler.pipeline import compile_circuit
from cirq_roster.errors import RosterError
from cirq_roster.hardware import measurements
from cirq_roster.hardware.measurements import read_measurements
from cirq_roster.problem.roster import counts_of
from tests.compiler.netlists import exact_probabilities
from tests.rotas import rota

SHOTS = 4001
ANGLES = Angles([0.9], [-0.5])
QUBITS = cirq.GridQubit.rect(1, 3)


def texts(result):
    return ["".join(map(str, shot)) for shot in result.measurements["roster"].astype(int)]


def message(result, qubits):
    circuit = cirq.Circuit(cirq.measure(*qubits, key=key) for key in result.records)
    return v2.results_to_proto([[result]], v2.find_measurements(circuit))


def in_any(result, qubits):
    wrapper = any_pb2.Any()
    wrapper.Pack(message(result, qubits))
    return wrapper.SerializeToString()


def halves(result):
    bits = result.measurements["roster"]
    return [cirq.ResultDict(measurements={"roster": part}) for part in np.array_split(bits, 2)]


def npy(array):
    file = io.BytesIO()
    np.save(file, array)
    return file.getvalue()


def savetxt(array):
    file = io.StringIO()
    np.savetxt(file, array)
    return file.getvalue()


def pairs(counts, form):
    return "".join(form.format(*pair) for pair in counts.items())


def histogram(result):
    return result.histogram(key="roster")


OBJECTS = {
    "result": lambda r: r,
    "batch": lambda r: [[half] for half in halves(r)],
    "data frame": lambda r: r.data,
    "column": lambda r: r.data["roster"],
    "value counts": lambda r: r.data.value_counts(),
    "histogram": histogram,
    "histogram of tuples": lambda r: r.multi_measurement_histogram(keys=["roster"]),
    "histogram of rows": lambda r: r.histogram(key="roster", fold_func=tuple),
    "counts": lambda r: Counter(texts(r)),
    "texts": texts,
    "integers": lambda r: r.data["roster"].tolist(),
    "measurements": lambda r: r.measurements,
    "records": lambda r: r.records["roster"],
    "rows": lambda r: r.measurements["roster"].tolist(),
    "arrays": lambda r: [half.measurements["roster"] for half in halves(r)],
}
INTEGER_FORMS = {
    "data frame": lambda r, _: r.data.to_csv(),
    "data frame without index": lambda r, _: r.data.to_csv(index=False),
    "data frame of a sweep": lambda r, _: r.data.assign(gamma_1=0.5, beta_1=-1.0).to_csv(sep=";"),
    "histogram": lambda r, _: json.dumps(histogram(r)),
    "printed histogram": lambda r, _: f"{histogram(r)}\n",
    "printed dict": lambda r, _: str(dict(histogram(r))),
    "printed tuples": lambda r, _: str(r.multi_measurement_histogram(keys=["roster"])),
    "histogram as a series": lambda r, _: pd.Series(histogram(r)).to_csv(),
    "histogram as a frame": lambda r, _: pd.DataFrame(histogram(r).items()).to_csv(),
    "value counts": lambda r, _: r.data.value_counts().to_csv(),
    "integers and counts": lambda r, _: pairs(histogram(r), "{},{}\n"),
    "hexadecimal": lambda r, _: json.dumps({hex(k): n for k, n in histogram(r).items()}),
}
FORMS = {
    "cirq batch": lambda r, _: cirq.to_json([[half] for half in halves(r)]),
    "cirq gzip": lambda r, _: cirq.to_json_gzip(r),
    "npy": lambda r, _: npy(r.measurements["roster"]),
    "npy gzip": lambda r, _: gzip.compress(npy(r.records["roster"].astype(bool))),
    "savetxt": lambda r, _: savetxt(r.measurements["roster"]),
    "states and counts": lambda r, _: "state,count\n" + pairs(Counter(texts(r)), "{},{}\n"),
    "counts first": lambda r, _: (
        "Job 7\n\nShots;Bit string\n" + pairs(Counter(texts(r)), '{1};"{0}"\r\n')
    ),
    "no header": lambda r, _: pairs(Counter(texts(r)), "{} {}\n"),
    "cirq": lambda r, _: cirq.to_json(r),
    "cirq list": lambda r, _: cirq.to_json(halves(r)),
    "cirq engine result": lambda r, _: cirq.to_json(
        cirq_google.EngineResult.from_result(r, job_id="job")
    ),
    "engine binary": lambda r, qubits: message(r, qubits).SerializeToString(),
    "engine any": in_any,
    "engine text": lambda r, qubits: str(message(r, qubits)),
    "engine json": lambda r, qubits: json_format.MessageToJson(message(r, qubits)),
    "counts": lambda r, _: json.dumps(Counter(texts(r))),
    "printed counts": lambda r, _: "".join(f"Out: {Counter(texts(x))}\n" for x in halves(r)),
    "printed rows": lambda r, _: str(r.histogram(key="roster", fold_func=tuple)),
    "lines": lambda r, _: "\n".join(texts(r)),
    "lines with commas": lambda r, _: "\n".join(map(",".join, texts(r))),
    "lines with bars": lambda r, _: "".join(f"{t[:2]}|{t[2:]} \r\n" for t in texts(r)).encode(
        "utf-16"
    ),
}


@pytest.fixture
def read(tmp_path):
    def read(content, width=3, **options):
        path = tmp_path / "shots"
        path.write_bytes(content.encode() if isinstance(content, str) else content)
        bits, counts = read_measurements(path, width, **options)
        assert bits.dtype == np.uint8
        return {"".join(map(str, row)): int(n) for row, n in zip(bits, counts, strict=True)}

    return read


@pytest.fixture(scope="module", params=["block", "routed"])
def job(request):
    """Shots of the exported circuit, on a rota with no symmetry whose rows end up permuted."""
    ansatz = GuardedXY(rota(3, [1, 1, 2, 0]))
    device = "weber" if request.param == "block" else "rainbow"
    native = compile_circuit(ansatz, 1, device=device)
    assert native.routed == (request.param == "routed")
    assert native.qubits != tuple(q for day in zip(*native.placement, strict=True) for q in day)
    files = export_files(native.circuit, ANGLES, SHOTS)
    circuit = cirq.read_json(json_text=files["circuit.json"].decode())
    result = qsimcirq.QSimSimulator(seed=1).run(circuit, json.loads(files["angles.json"]), SHOTS)
    return native, result, exact_probabilities(ansatz, ANGLES)


@pytest.mark.parametrize("form", FORMS | INTEGER_FORMS)
def test_every_form_gives_the_rosters_that_were_sampled(read, job, form):
    native, result, exact = job
    counts = read((FORMS | INTEGER_FORMS)[form](result, native.qubits), 12)
    assert counts == Counter(texts(result))
    assert list(counts) == sorted(counts)
    found = np.zeros(2**12)
    found[[int(text, 2) for text in counts]] = list(counts.values())
    assert abs(found / SHOTS - exact).sum() < 0.08


@pytest.mark.parametrize("width", [7, 63, 64, 105])
def test_objects_and_integers_of_any_width_give_the_same_shots(read, width):
    bits = np.random.default_rng(width).integers(2, size=(9, width), dtype=np.uint8)[[0, *range(9)]]
    result = cirq.ResultDict(measurements={"roster": bits})
    for name, form in OBJECTS.items():
        assert counts_of(*read_measurements(form(result), width)) == Counter(texts(result)), name
    for name, form in INTEGER_FORMS.items():
        assert read(form(result, None), width) == Counter(texts(result)), name


def test_a_bit_frame_and_grouped_digits(read):
    assert read(pd.DataFrame([[1, 1, 0], [0, 0, 1]]).to_csv()) == {"001": 1, "110": 1}
    assert read('sep=;\nstate;count\n110;"1,024"\n001;2 000\n') == {"001": 2000, "110": 1024}


def test_an_index_may_come_last_and_a_count_may_have_an_exponent(read):
    assert read("roster,\n6,0\n1,1\n") == {"001": 1, "110": 1}
    assert read("state,count\n110,1.200E+03\n001,2.0000e+00\n") == {"001": 2, "110": 1200}
    assert read("state,count\n110,5E+00\n") == {"110": 5}


def test_a_histogram_of_tuples_holds_states():
    assert counts_of(*read_measurements({(0,): 5, (1,): 2}, 3)) == {"000": 5, "001": 2}
    with pytest.raises(RosterError, match="are not states"):
        read_measurements({(): 5}, 3)


def test_short_bit_strings_are_not_taken_for_integers(read):
    with pytest.raises(RosterError, match="width of 4 bits, but the run has 16"):
        read('{"1010": 5, "1100": 3}', 16)
    assert read(",roster\n0,1010\n", 12) == {f"{1010:012b}": 1}


def test_gzip_is_unpacked_within_the_limit(read, monkeypatch):
    monkeypatch.setattr(measurements, "MAX_BYTES", 1000)
    with pytest.raises(RosterError, match="unpacks to more than the limit"):
        read(gzip.compress(b"101\n" * 251))


def test_an_engine_message_is_ordered_by_its_qubits(read, job):
    native, result, _ = job
    shuffled = message(result, native.qubits)
    (record,) = shuffled.sweep_results[0].parameterized_results[0].measurement_results
    record.qubit_measurement_results.sort(key=lambda column: column.qubit.id)
    qubits = native.summary()["measured_qubits"]
    assert read(shuffled.SerializeToString(), 12, qubits=qubits) == Counter(texts(result))
    with pytest.raises(RosterError, match="from another circuit"):
        read(shuffled.SerializeToString(), 12, qubits=[(0, k) for k in range(12)])


@pytest.mark.parametrize("form", FORMS)
def test_reversal_and_a_wrong_width(read, form):
    bits = np.array([[1, 1, 0], [1, 0, 0], [1, 1, 0]])
    content = FORMS[form](cirq.ResultDict(measurements={"roster": bits}), QUBITS)
    assert read(content, reverse=True) == {"001": 1, "011": 2}
    with pytest.raises(RosterError, match=r"shots: .*width of 3 bits, but the run has 4"):
        read(content, 4)


@pytest.mark.parametrize("form", ["cirq", "engine binary", "engine text"])
def test_an_unknown_key_is_refused_by_name(read, form):
    result = cirq.ResultDict(measurements={"m": np.ones((2, 3), dtype=int)})
    with pytest.raises(RosterError, match=r"key 'roster'; its keys are \['m'\]"):
        read(FORMS[form](result, QUBITS))


def test_huge_counts_are_not_expanded(read):
    counts = {"0|11": 10**14, "011": 1, "100": 0, "1 01": 2.0}
    assert read(json.dumps(counts)) == {"011": 10**14 + 1, "101": 2}


def cirq_result(**changes):
    record = {"packed_digits": "a0", "binary": True, "dtype": "int8", "shape": [1, 1, 3]}
    return json.dumps({"cirq_type": "ResultDict", "records": {"roster": record | changes}})


@pytest.mark.parametrize(
    ("content", "message"),
    [
        ("", "no shots"),
        ("{}", "no shots"),
        ("# header\n101\n\n1x1\n", "line 4: '1x1' is not a string of zeros and ones"),
        ('{"counts": {"101": 1}}', "in a key, 'counts' is not a string of zeros and ones"),
        ('{"101": -1}', "count of 101 cannot be negative"),
        ('{"101": 0.5}', "count of 101 must be a whole number"),
        ('{"101": 1e15, "111": 1e15}', "more than the limit"),
        ('{"101": 1, "101": 2}', "appears twice"),
        ("[[1, 0, 2]]", "neither a Cirq result nor"),
        ("Counter({5: 2, 3: 1", "not a whole printed Counter"),
        ("Counter({5: 2, ...})", "not a whole printed Counter"),
        ("Counter({5: print(2)})", "not a whole printed Counter"),
        ("Counter({9: 2})", "the state has a width of 4 bits"),
        ("[null]", "neither a Cirq result nor"),
        ('{"8": 1}', "in a key, the state has a width of 4 bits"),
        (",m\n0,5\n1,6\n", r"cannot tell .* are \['', 'm'\]"),
        ("0,5\n1,6\n2,5\n", "cannot tell .* no header"),
        ("0,1\n5,6\n3,5\n", "cannot tell .* no header"),
        (",0\n0,5\n1,6\n", "cannot tell"),
        ("state,probability\n101,0.25\n110,0.75\n", "cannot tell"),
        ("state,count,shots\n101,1,3\n", "'count' and 'shots' could hold the same"),
        ("state,count\n101,1.000\n", "line 2: the count '1.000' is not a whole number"),
        ("state,count\n101,\n", "line 2: the count '' is not"),
        ("state,count\n101,1,000\n", "line 2: 3 cells, under 2 headings"),
        ("state,count\n101,2\n11,3\n", "line 3: '11' has a width of 2 .* leading zeros"),
        ("state,count\n1.01E+2,2\n", "line 2: .* has been rounded"),
        ("state,count\n5,2\n3,1\nTotal,3\n", "line 4: 'Total' is not an integer"),
        (",roster\n0,5\n1,9\n", "line 3: the state has a width of 4 bits"),
        (",roster\n", "no shots"),
        ("0\n1\n2\n3\n", "only the numbers of its rows"),
        ("roster\n5\n#N/A\n", "line 3: '#N/A' is not an integer"),
        ("state,count\n101,1.2e+03\n", "the count '1.2e.03' is not"),
        (gzip.compress(b"101\n" * 99, mtime=0)[:-9], "a damaged gzip file"),
        (npy(np.ones((9, 3)))[:-9], "not a plain NumPy array"),
        (npy(np.array([{}])), "not a plain NumPy array"),
        (npy(np.ones((9, 3)) / 2), "zeros and ones"),
        (b"PK\x03\x04", "an archive or a workbook"),
        (cirq.to_json(cirq.Circuit()), "a 'Circuit', not a Cirq result"),
        (cirq_result(shape=[10**12, 1, 3]), "should hold 3,000,000,000,000 bits"),
        (cirq_result(shape=[1, 2, 3]), "measured 2 times a shot"),
        (cirq_result(binary=False), "not a table of bits"),
        (cirq_result(packed_digits="zz"), "not hexadecimal"),
        (b"\x0a\x7f\x08\x01", "not an Engine Result message"),
    ],
)
def test_a_bad_file_is_refused(read, content, message):
    with pytest.raises(RosterError, match=message):
        read(content)
