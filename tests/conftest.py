import gc


def pytest_unconfigure():
    # Every IPython shell that a test made collects the garbage at exit, which would take minutes.
    gc.freeze()
