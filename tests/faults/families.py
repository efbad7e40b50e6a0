"""The links of the fault tests, the soak and the fuzzer, gathered from each family's tests/NAME/scenarios.py."""

from importlib import import_module
from pathlib import Path

import pytest

_FOLDERS = sorted(path.parent.name for path in Path(__file__).parent.parent.glob("*/scenarios.py"))
MODULES = {folder: import_module(f"tests.{folder}.scenarios") for folder in _FOLDERS}

SCENARIOS = {name: each for module in MODULES.values() for name, each in module.SCENARIOS.items()}
FUZZING = {name: each for module in MODULES.values() for name, each in module.FUZZING.items()}
FAMILIES = {name: each for name, each in SCENARIOS.items() if len(each.levels) > 1 and each.key and not each.soak_only}

each_family = pytest.mark.parametrize("family", FAMILIES.values(), ids=FAMILIES)
