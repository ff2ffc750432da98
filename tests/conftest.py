"""Settings for every test: a cache of their own, the `slow` marker, and the option that rewrites expected files."""

import os
import tempfile

import pytest

# Tests neither read nor fill the user's cache. Workers inherit the folder, and so share what is compiled.
if "PYTEST_XDIST_WORKER" not in os.environ and "COMPARTMC_CACHE" not in os.environ:
    _folder = tempfile.TemporaryDirectory(prefix="compartmc-tests-")
    os.environ["COMPARTMC_CACHE"] = _folder.name
os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")

# What `pytest -m "not slow"` leaves out, by the reason: whole files, or single tests as "file::test". A file is named
# without its folder. A new test may simply carry `@pytest.mark.slow`.
SLOW = {
    "compiles native code": [
        "test_draws.py",
        "test_ensembles.py",
        "test_fitting.py",
        "test_domains.py::test_a_band_plot_counts_the_runs_behind_its_quantiles",
        "test_domains.py::test_a_fit_keeps_the_assumptions_or_names_the_one_broken",
        "test_public.py::test_the_public_surface",
        "test_sbml.py::test_the_stochastic_suite",
        "test_sweeps.py::test_a_family_of_trajectories",
        "test_sweeps.py::test_local_sensitivity_of_a_simulated_quantity",
        "test_sweeps.py::test_simulated_quantities_against_closed_forms",
        "test_sweeps.py::test_sobol_against_the_ishigami_function",
    ],
    "runs another program": [
        "test_browser.py",
        "test_limits.py",
        "test_targets.py",
        "test_presenting.py::test_latex_compiles_with_nothing_off_the_page",
        "test_sbml.py::test_export_is_valid_imports_back_and_runs_elsewhere",
    ],
    "fuzzes, or generates models": [
        "test_fuzz.py",
        "test_random_graphs.py",
        "test_respelling.py",
        "test_soundness.py",
        "test_certificates.py::test_a_changed_file_is_refused_or_still_true",
    ],
    "works through many models, or a hard one": [
        "test_docs.py",
        "test_final_size.py",
        "test_seasons.py",
        "test_signs_with_roots.py",
        "test_certificates.py::test_every_verdict_is_in_the_file_and_verifies",
        "test_cli.py::test_each_bundled_spec_is_clean_and_its_summary_is_short",
        "test_direction.py::test_direction_and_condition_against_continuation",
        "test_domains.py::test_a_sweep_equals_separate_analyses_across_borders",
        "test_known_faults.py::test_nothing_is_withheld",
        "test_literature.py::test_a_run_that_slides_along_a_switch_names_the_flow",
        "test_presenting.py::test_compare_sets_a_value_wherever_it_exists",
        "test_sbml.py::test_biomodels",
        "test_sbml.py::test_published_reproduction_numbers",
        "test_second_opinion.py::test_no_doubt_on_a_bundled_spec",
        "test_simulation.py::test_an_epidemic_returns_from_a_deep_trough_on_time",
        "test_theorems.py::test_families_are_proved_for_all_parameters",
        "test_withholding.py::test_each_subject_is_withheld_with_the_reason",
    ],
}


def pytest_addoption(parser):
    parser.addoption(
        "--rewrite-expected",
        action="store_true",
        help="write what the specs in tests/specs print to their .expected files; read the diff before you commit it",
    )


@pytest.hookimpl(tryfirst=True)  # before `-m` selects by the markers
def pytest_collection_modifyitems(items):
    """Marks the tests that SLOW names. Parallel workers take slow tests first, so that they all finish together."""
    slow = {name for names in SLOW.values() for name in names}
    for item in items:
        if item.path.name in slow or f"{item.path.name}::{item.originalname}" in slow:
            item.add_marker(pytest.mark.slow)
    if "PYTEST_XDIST_WORKER" in os.environ:
        items.sort(key=lambda item: item.get_closest_marker("slow") is None)
