"""Reading a YAML file into a schema, with errors that name the line and the cause."""

import re
from pathlib import Path
from typing import Any, TypeVar

import yaml
from pydantic import ValidationError

from dlo_core.errors import InputError
from dlo_core.formats.schema import Schema, describe, first_problem
from dlo_core.io.text import read_text

MAX_YAML_BYTES = 256 * 1024
MAX_VALUES = 100_000  # after aliases are expanded

_ADVICE = {
    "escape": "put a text that has backslashes in single quotes",
    "quoted scalar": "close the quote that opens on line {line}",
    "flow sequence": "the list from line {line} needs commas between its items, and a closing `]`",
    "flow mapping": "the pairs from line {line} need commas between them, and a closing `}}`",
    "flow node": "a value is missing between the brackets",
    "mapping values": "check the indentation, and put a value that holds `: ` in quotes",
    "simple key": "write `key: value` on line {line}, with a space after the colon",
    "single document": "keep one document, with no `---` after its start",
    "alias": "a name after `*` needs an earlier `&` of that name; put other text in quotes",
    "anchor": "use each name after `&` once; put other text in quotes",
    "tag": "delete the tag that starts with `!`, or put the value in quotes",
    "merging": "`<<` must be followed by `key: value` pairs",
    "cannot start": "put a value that starts with a symbol in quotes",
}
_GENERAL_ADVICE = "write `key: value` lines, and indent those of one block alike"

SchemaT = TypeVar("SchemaT", bound=Schema)


class _Loader(yaml.SafeLoader):
    """Reads scalars as YAML 1.2 does: ``2e6`` is a number, ``010`` is ten, ``1:30`` is text."""

    yaml_implicit_resolvers: dict[Any, Any] = {}  # noqa: RUF012


for _tag, _pattern in {
    "null": r"~|null|Null|NULL|",
    "bool": r"true|True|TRUE|false|False|FALSE",
    "int": r"[-+]?[0-9]{1,18}",
    "float": r"[-+]?((\.[0-9]+|[0-9]+(\.[0-9]*)?)([eE][-+]?[0-9]+)?|\.inf)|\.nan",
    "merge": r"<<",
}.items():
    _Loader.add_implicit_resolver(f"tag:yaml.org,2002:{_tag}", re.compile(f"({_pattern})$"), None)
_Loader.add_constructor("tag:yaml.org,2002:int", lambda _, node: int(node.value))


def load_yaml(path: Path, schema: type[SchemaT]) -> SchemaT:
    """Read and validate a file. Paths inside it are relative to its own folder."""
    text = read_text(path, MAX_YAML_BYTES)
    try:
        loader = _Loader(text)
        root = loader.get_single_node()
        if not isinstance(root, yaml.MappingNode):
            raise InputError(f"{path}: must hold `key: value` lines, but is empty or does not")
        _check_structure(path, root)
        data = loader.construct_document(root)
    except yaml.MarkedYAMLError as error:
        line = error.problem_mark.line + 1 if error.problem_mark else 1
        cause = _odd_space(text, error) or f"line {line}: is not valid YAML: {_advice(error)}"
        raise InputError(f"{path}, {cause}") from None
    except yaml.reader.ReaderError as error:
        line = text.count("\n", 0, error.position) + 1
        raise InputError(
            f"{path}, line {line}: is not text: delete its control characters"
        ) from None
    except InputError:
        raise
    except RecursionError:
        raise InputError(
            f"{path}: is not valid YAML: it nests too deeply, so use fewer brackets"
        ) from None
    except (yaml.YAMLError, ValueError, LookupError, AttributeError):
        raise InputError(
            f"{path}: is not valid YAML: delete any tag that starts with `!`"
        ) from None
    try:
        return schema.model_validate(data, context={"folder": path.parent})
    except ValidationError as error:
        location, cause = first_problem(error)
        line = _line_of(root, location)
        raise InputError(f"{path}, line {line}: {describe(location, cause)}") from None


def _advice(error: yaml.MarkedYAMLError) -> str:
    """What to do, for what the parser says."""
    said = f"{error.context} {error.problem}"
    advice = next((ours for theirs, ours in _ADVICE.items() if theirs in said), _GENERAL_ADVICE)
    return advice.format(line=error.context_mark.line + 1 if error.context_mark else 1)


def _odd_space(text: str, error: yaml.MarkedYAMLError) -> str | None:
    """The cause, if it is a space that looks plain but is not. YAML often fails a line later."""
    last = error.problem_mark.line if error.problem_mark else 0
    for index, line in list(enumerate(text.split("\n")))[max(last - 1, 0) : last + 1]:
        for character, name in (("\t", "a tab"), ("\xa0", "a no-break space")):
            if character in line.split("#")[0]:
                return f"line {index + 1}: is not valid YAML: replace {name} with plain spaces"
    return None


def _check_structure(path: Path, root: yaml.Node) -> None:
    """Refuse repeated keys and forgotten values, which would go unseen, and aliases that explode.

    It also marks every key as text.
    """
    pending = [root]
    for _ in range(MAX_VALUES):
        if not pending:
            return
        node = pending.pop()
        if isinstance(node, yaml.SequenceNode):
            pending += node.value
        elif isinstance(node, yaml.MappingNode):
            seen = set()
            for key, value in node.value:
                where = f"{path}, line {key.start_mark.line + 1}"
                if not isinstance(key, yaml.ScalarNode):
                    raise InputError(f"{where}: a key must be a plain name")
                if key.value in seen:
                    raise InputError(
                        f"{where}: the key {key.value!r:.60} is given twice: delete one"
                    )
                if value.tag.endswith(":null") and not value.value:
                    raise InputError(
                        f"{where}: the key {key.value!r:.60} has no value: give one, or delete it"
                    )
                if not key.tag.endswith(":merge"):  # a marker may be named 1
                    key.tag = "tag:yaml.org,2002:str"
                seen.add(key.value)
                pending.append(value)
        if len(pending) > MAX_VALUES:
            break
    raise InputError(f"{path}: holds more than the limit of {MAX_VALUES} values")


def _line_of(node: yaml.Node, location: tuple[int | str, ...]) -> int:
    """The line of the deepest part of ``location`` that the file has."""
    line = node.start_mark.line
    for part in location:
        if isinstance(node, yaml.MappingNode):
            for key, value in node.value:
                if key.value == str(part):
                    line, node = key.start_mark.line, value
                    break
        elif isinstance(node, yaml.SequenceNode) and part in range(len(node.value)):
            node = node.value[int(part)]
            line = node.start_mark.line
    return line + 1
