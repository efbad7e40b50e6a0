"""An import contract for .importlinter. It finds the families by their folders, so a new one needs no line there."""

from importlinter import Contract, ContractCheck, fields, output


class SealedFolders(Contract):
    """No module imports from a folder of the `containers` but those in the same folder, and the `exceptions`."""

    containers = fields.ListField(subfield=fields.StringField())
    exceptions = fields.ListField(subfield=fields.StringField(), required=False)

    def check(self, graph, verbose):
        breaches = []
        for folder in (child for container in self.containers for child in graph.find_children(container)):
            if not (descendants := graph.find_descendants(folder)):
                continue
            inside = {folder, *descendants}
            for module in inside:
                outsiders = graph.find_modules_that_directly_import(module) - inside
                breaches += [
                    (each, module) for each in outsiders if f"{each} -> {folder}" not in (self.exceptions or ())
                ]
        return ContractCheck(kept=not breaches, metadata={"breaches": sorted(breaches)})

    def render_broken_contract(self, check):
        for importer, module in check.metadata["breaches"]:
            output.print_error(f"{importer} imports {module}; go through the registry of families instead")
