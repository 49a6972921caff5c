"""A contract for import-linter, which pyproject.toml uses."""

from grimp import ImportGraph
from importlinter import Contract, ContractCheck, fields, output


class Interfaces(Contract):
    """Of another of our packages, a module may import only one of the ``interfaces``."""

    interfaces = fields.SetField(subfield=fields.StringField())

    def check(self, graph: ImportGraph, verbose: bool) -> ContractCheck:
        ours, allowed = self.session_options["root_packages"], self.contract_options["interfaces"]
        breaches = [
            f"{importer} -> {imported}"
            for imported in graph.modules - set(allowed)
            if (package := imported.partition(".")[0]) in ours
            for importer in graph.find_modules_that_directly_import(imported)
            if importer.partition(".")[0] != package
        ]
        return ContractCheck(kept=not breaches, metadata={"breaches": sorted(breaches)})

    def render_broken_contract(self, check: ContractCheck) -> None:
        for breach in check.metadata["breaches"]:
            output.print_error(f"{breach}: import the name from that package's interface")
