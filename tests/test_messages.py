"""One message, worded for Python and for the command."""

import pickle

from contab_sm._messages import either, for_command, kind_of, note, say


def test_a_label_is_never_taken_for_an_option():
    message = say("{!r} is odd. Give `order=`.", "`nobs=`, rows=3 {}")
    assert message == "'`nobs=`, rows=3 {}' is odd. Give order=."
    assert for_command(message) == "'`nobs=`, rows=3 {}' is odd. Give --order."


def test_both_wordings_survive_nesting_joining_and_pickling():
    inner = note("advice", 'use `method="calibrated"` {}', either("here", "there"))
    message = pickle.loads(pickle.dumps("For a: " + inner + say(", {}.", inner)))
    assert message.count('use method="calibrated" here') == 2
    assert for_command(message).count("use --interval calibrated there") == 2
    assert kind_of(message) == "advice"
