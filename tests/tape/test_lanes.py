from terminal import ENVIRONMENT, run


def test_a_processor_without_vectors_compiles_the_portable_kernel(tmp_path):
    plain = ENVIRONMENT | {"NUMBA_CPU_NAME": "generic", "NUMBA_CACHE_DIR": str(tmp_path)}
    (tmp_path / "f.m").write_text("(x^2 + 3)/y")
    done = run("evaluate", tmp_path / "f.m", input="101 5 2\n101 5 0\n", env=plain)
    assert done.stdout == "14\n?\n"
