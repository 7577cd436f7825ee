import pickle
from pathlib import Path

import pytest

from harned.errors import HarnedError, InputError
from harned.notices import Notice, Words, command, joined
from harned.outputs import OutputWithWarnings

SHEET = Path("/srv/plans/0001-lot/weighings.csv")


class Answer(OutputWithWarnings):
    name: str
    warnings: list[Notice]


def unweighed(cell="A1"):
    return Notice(
        "unweighed",
        "cell {cell} is {off_percent:.1f} % from its aim",
        action="weigh it again, then {amend}",
        where=joined([SHEET, "row 3"], ", "),
        cell=cell,
        off_percent=1.26,
        amend=command("amend"),
    )


def test_the_terminal_gives_the_path_and_the_command():
    assert unweighed().text == f"{SHEET}, row 3: cell A1 is 1.3 % from its aim; weigh it again, then `harned amend`"


def test_the_page_gives_the_files_name_and_the_button():
    expected = "weighings.csv, row 3: cell A1 is 1.3 % from its aim; weigh it again, then “Amend”"
    assert unweighed().worded_for("page") == expected
    assert unweighed().commands == ["amend"]


@pytest.mark.parametrize("typed", ["{cell}", "{0} {", "2025-0417/B", "`harned stop`", str(SHEET)])
@pytest.mark.parametrize("surface", ["terminal", "page"])
def test_what_a_user_typed_is_shown_whole_and_suggests_nothing(typed, surface):
    notice = Notice("outer", "{inner}", inner=unweighed(cell=typed)).within("run 1")
    assert f"cell {typed} is" in notice.worded_for(surface)
    assert notice.commands == ["amend"]


def test_an_action_may_be_for_one_surface_only():
    notice = Notice("unsigned", "it is not signed", action=Words(terminal="give --sign", page=""))
    assert notice.text == "it is not signed; give --sign"
    assert notice.worded_for("page") == "it is not signed"


def test_a_wider_place_goes_first_and_a_field_needs_none():
    assert unweighed().within("run 1").text.startswith(f"run 1: {SHEET}, row 3: cell A1")
    assert unweighed().beside("mass_g").text.startswith("cell A1")
    assert unweighed().beside("mass_g").field == "mass_g"


def test_a_stored_notice_keeps_its_code_and_both_sentences():
    again = Notice.from_stored(unweighed("{x}").stored())
    assert again.code == "unweighed"
    assert again.text == unweighed("{x}").text
    assert again.worded_for("page") == unweighed("{x}").worded_for("page")


def test_json_has_each_warning_as_text_and_with_its_code():
    written = Answer(name="lot", warnings=[unweighed()]).plain()
    assert written["warnings"] == [unweighed().text]
    assert written["notices"] == [{"code": "unweighed", "text": unweighed().text}]
    assert Answer.model_validate(written).warnings[0].code == "unweighed"
    assert "notices" in Answer.model_json_schema()["properties"]


def test_json_of_an_earlier_release_is_read_without_codes():
    answer = Answer.model_validate({"name": "lot", "warnings": ["a {sentence}"]})
    assert answer.plain()["notices"] == [{"code": "uncoded", "text": "a {sentence}"}]


def test_an_error_keeps_its_code_on_the_way_to_another_process():
    error = pickle.loads(pickle.dumps(InputError(unweighed(), unweighed("B1"))))
    assert error.code == "unweighed"
    assert str(error) == f"{unweighed().text}\n{unweighed('B1').text}"


def test_a_users_program_may_raise_our_error_with_a_sentence():
    assert str(HarnedError("my own {words}")) == "my own {words}"
