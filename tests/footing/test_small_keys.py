import numpy as np

from footing.small_keys import cross_counts, looked_up, stable_order


def test_each_gives_what_numpy_does():
    rng = np.random.default_rng(1)
    rows, columns = rng.integers(0, [[255], [100]], (2, 5000)).astype(np.uint8)
    table = rng.integers(0, 2000, (255, 100))
    for keys in (rows, rows[:0], table.ravel()):
        np.testing.assert_array_equal(stable_order(keys), np.argsort(keys, kind="stable"))
    np.testing.assert_array_equal(looked_up(table, rows, columns), table[rows, columns])
    expected = np.histogram2d(rows, columns, [range(256), range(101)])[0]
    np.testing.assert_array_equal(cross_counts(rows, columns, table.shape), expected)
