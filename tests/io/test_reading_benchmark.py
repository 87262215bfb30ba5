from netcordon.study.benchmark.reading import compare_with_pandas, measure_command


def test_the_comparison_reads_the_generated_table():
    result = compare_with_pandas(2000, repeats=1)
    assert 1500 < result["edges"] <= 2000
    assert result["ratio"] == result["seconds"] / result["pandas_seconds"]


def test_the_whole_command_is_measured_in_gigabytes():
    result = measure_command(2000)
    assert result["certified"]
    assert 0.02 < result["peak_gigabytes"] < 2
