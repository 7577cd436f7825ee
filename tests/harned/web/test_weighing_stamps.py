"""The page's weighing sheet keeps who entered each mass, and the names that they gave."""

import csv

from harned.service.begin import users
from tests.harned.web.test_forms import as_aimed, planned
from tests.harned.web.visiting import PASSWORD, Visitor, served

SALT = "NaCl in phosphate 0.01"


def test_a_mass_keeps_the_name_of_whoever_entered_it(tmp_path):
    for role in users.ROLES:
        users.add(tmp_path / "harned.db", role.title(), role, PASSWORD)
    with served(tmp_path / "harned.db", "--operate") as (_, port):
        technician = Visitor(port, "Technician")
        approver = Visitor(port, "Approver")
        plan = planned(technician, "stamped")
        typed = as_aimed(technician, plan) | {f"lot of {SALT}": "=K 7"}
        # The first sheet is incomplete, and so is not saved until the second person has entered the last mass.
        technician.submit(f"{plan}/weigh", typed | {f"mass_g of {SALT}": ""})
        approver.submit(f"{plan}/weigh", {f"mass_g of {SALT}": f"{1.01 * float(typed[f'mass_g of {SALT}']):.6f}"})
        shown = approver.submit(f"{plan}/weigh", {f"balance of {SALT}": "XP 205"})
        assert "+1.00 %" in shown.text
        assert shown.page.forms[-1].fields[f"lot of {SALT}"] == "=K 7"
    (sheet,) = tmp_path.glob("campaigns/*/weighings.csv")
    rows = {f"{row['substance']} in {row['solution']}": row for row in csv.DictReader(sheet.read_text().splitlines())}
    salt = rows.pop(SALT)
    assert salt["who"] == "Approver"
    assert salt["balance"] == "XP 205"
    assert {row["who"] for row in rows.values()} == {"Technician"}
