from drivers.roles import ROLE_TABLE
from harned.config.bench import Bench


def test_the_bench_file_has_a_key_for_each_role():
    keys = {key: field.is_required() for key, field in Bench.model_fields.items()}
    for other in ("name", "visa_library", "keep_awake"):
        del keys[other]
    assert keys == {name: role.required for name, role in ROLE_TABLE.items()}
