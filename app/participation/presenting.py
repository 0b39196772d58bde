"""What a participant is sent about a study."""

from app.participation.bot_replies import hide_codes
from app.participation.ending import ending_code
from app.storage.people import Person
from app.storage.studies import Version
from trustbandit.engine import Json
from trustbandit.engine.pages import page_html
from trustbandit.engine.views import Views
from trustbandit.study import every_plan
from trustbandit.study.wording import is_markdown


def public_study(version: Version, person: Person | None = None, source: str = "human") -> Json:
    """Chosen field by field: means, seed, conditions and answers must never be among them."""
    study = version.study
    looks = Views(study, version.plan(person) if person else next(every_plan(study))).of_study()
    if person is None:  # they have no plan yet
        words = {key: words for key, words in study.wording.items() if not is_markdown(key)}
        looks |= {"text": words, "pictures": None, "media": []}
    id_parameter, submission_parameter = study.recruitment.link_parameters
    source = person.source if person else source
    is_bot = source == "simulated"
    declined = "SIMULATED" if is_bot else ending_code(version, "no_consent")
    public = {
        "name": study.name,
        "version": version.number,
        "language": study.language,
        **looks,
        "test_run": bool(person and person.source == "test"),
        "html": {"consent": page_html(study, "consent_md")},
        "id_parameter": id_parameter,
        "submission_parameter": submission_parameter,
        "link_fields": study.recruitment.link_fields,
        "needs_id": study.recruitment.needs_id,
        "needs_invitation": study.recruitment.needs_invitation,
        "no_consent": {
            "html": page_html(study, "no_consent_md"),
            "code": declined,
            "redirect": None
            if is_bot
            else study.recruitment.redirect_template("no_consent", declined),
        },
    }
    return hide_codes(version, source, public)
