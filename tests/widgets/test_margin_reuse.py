"""The explorer fits only the margins that a change has touched."""

from unittest.mock import patch

import bivsurv_widgets as bs
from bivsurv_widgets.core.margins import paired


def test_a_toggle_of_one_member_refits_one_margin_and_gives_the_same_fit():
    pairs, handling = bs.datasets.pairs("retinopathy"), ("as_event", "respect")
    explorer = bs.explore(pairs)
    with patch.object(paired, "fit_sample", side_effect=paired.fit_sample) as fits:
        explorer.censoring = handling
        assert fits.call_count == 1
        fresh = bs.logspline(bs.recensor(pairs, censoring=handling))
        assert fits.call_count == 3
        assert explorer.fit.log_likelihood == fresh.log_likelihood
        explorer.margin_penalty = 0
    assert [margin.penalty for margin in explorer.fit.margins] == [0, 0]
