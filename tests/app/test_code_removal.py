import io
import tomllib

import openpyxl
import pytest

from app.export.code_removal import CodeRemover
from tests.support.api import study_text
from tests.support.money import bytes_in
from trustbandit import load_study
from trustbandit.study.recruitment import Recruitment


def remover(**completed):
    return CodeRemover([Recruitment.model_validate({"completed": completed})])


@pytest.mark.parametrize(
    "line",
    [
        'a = "Your code is DONE77."',
        "a = '''\nit's \"done77\"\n'''",
        'a = """one \\""" two\nDONE77"""',
        "a = 1 # it's DONE77",
        'a = "コードはDONE77です"',
        'a = ["x", "?cc%3DDONE77"]',
        'a = "DONE\\u00377"',
        'a = { b = "#", "c" = "_DONE77_" }',
    ],
)
def test_a_code_is_found_however_the_file_holds_it(line):
    cleaned = remover(code="DONE77").from_toml(line)
    assert "done77" not in (cleaned + repr(tomllib.loads(cleaned))).lower()
    assert "removed-completed" in cleaned


def test_a_code_that_is_a_word_or_number_changes_no_setting():
    source = 'name = "20"\ntrials = 20\ncode = "20"\na = "Type\\n20, not 120 or 2020."'
    assert tomllib.loads(remover(code="20").from_toml(source)) == {
        "name": "20",
        "trials": 20,
        "code": "removed-completed",
        "a": "Type\nremoved-completed, not 120 or 2020.",
    }
    assert remover(code="20").from_cell("I am 20") == "I am 20"
    assert remover(code="DONE").from_cell("well done: DONE") == "well done: removed-completed"


def test_the_secret_parts_of_a_return_address_go_wherever_they_stand():
    address = "https://s.example.org/end/Zx9k2?credit_token=abcdef&lang=en&survey_code={id}"
    cleaned = remover(redirect=address).from_text(f"{address} abcdef Zx9k2 en")
    assert cleaned == "https://example.org/removed?id={id} removed-completed removed-completed en"


@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16", "cp1252"])
def test_a_table_keeps_its_encoding(encoding):
    cleaned = remover(code="DONE77").from_table("say\ncafé DONE77\n".encode(encoding))
    assert cleaned.decode(encoding) == "say\ncafé removed-completed\n"


def test_a_workbook_is_rewritten_only_if_it_holds_a_code():
    book, file = openpyxl.Workbook(), io.BytesIO()
    book.active.append(["é DONE77", 77])
    book.save(file)
    assert remover(code="OTHER1").from_table(file.getvalue()) == file.getvalue()
    cleaned = io.BytesIO(remover(code="DONE77").from_table(file.getvalue()))
    assert list(openpyxl.load_workbook(cleaned).active.values) == [("é removed-completed", 77)]


def test_no_code_of_any_version_is_anywhere_in_an_export(sqlite_lab):
    def version(code, other):
        more = f"""
        [recruitment]
        completed = {{ code = "{code}" }}  # once {other}
        [text]
        completed_md = "Your code is {code}."
        [[questionnaires]]
        name = "last"
        items = [{{ name = "typed", type = "text", text = "Type {code} here." }}]
        """
        sqlite_lab.add_study(study_text(top=f'description = "Ends in {code}"', more=more))

    version("DONE77", "NEXT88")
    made = sqlite_lab.enrol().withdraw()["code"]
    version("NEXT88", made)
    player = sqlite_lab.enrol().play("questionnaire")
    player.answer({"answers": {"typed": f"DONE77 {made}"}})
    sqlite_lab.change(player, excluded_reason="Typed next88")
    export = sqlite_lab.export()
    for code in ("DONE77", "NEXT88", made):
        assert code.encode() not in bytes_in(export).upper()
    assert load_study(export / "materials" / "study-v1.toml").name == "study"
