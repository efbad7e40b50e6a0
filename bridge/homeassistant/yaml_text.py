"""YAML that Home Assistant's server (YAML 1.1) and its editor in the browser (YAML 1.2) read alike."""

import sys

import yaml


class _Dumper(yaml.SafeDumper):
    def ignore_aliases(self, data: object) -> bool:
        """With anchors, a card could not be copied on its own."""
        return True

    def represent_str(self, data: str) -> yaml.ScalarNode:
        # PyYAML quotes by the rules of 1.1, and so would leave bare a name such as 1e3, which is a number in 1.2.
        return self.represent_scalar("tag:yaml.org,2002:str", data, style=None if data[:1].isalpha() else '"')


_Dumper.add_representer(str, _Dumper.represent_str)


def to_yaml(document: object) -> str:
    return yaml.dump(document, Dumper=_Dumper, sort_keys=False, allow_unicode=True, width=sys.maxsize)
