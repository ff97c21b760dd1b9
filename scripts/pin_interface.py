"""Writes a Rust program that compiles only while a release's public interface holds.

    python scripts/pin_interface.py COMMIT CRATE.json... > tests/released/interface-COMMIT.rs

Each JSON file is rustdoc's description of a crate of that release, hidden items included. The program
names every item at its path, calls every function from a wrapper with the released signature, builds
every open struct, matches every closed enum in full, and asks for every trait that a type had. It leaves
out what the programs of other releases already check. `scripts/test-compatibility.sh pin` runs this.
"""

import json
import sys
from collections.abc import Iterable, Iterator
from pathlib import Path
from typing import Any

Json = dict[str, Any]

RELEASED = Path(__file__).resolve().parent.parent / "tests/released"
UNNAMEABLE = "?"
# Compiler internals, which stable Rust cannot name, and `Drop`, which promises nothing as a bound.
IGNORED_TRAITS = {"Drop", "Freeze", "StructuralPartialEq", "UnsafeUnpin", "TrivialClone"}
# rustdoc gives the private module that defines a foreign item. These say where it is exported.
FLAT_CRATES = {"nalgebra", "bytemuck", "serde_json"}
FOREIGN = {
    "serde_core::ser": "serde",
    "serde_core::de::DeserializeOwned": "serde::de::DeserializeOwned",
    "serde_core::de": "serde",
    "core::ops": "std::ops",
    "core::iter": "std::iter",
    "core::panic": "std::panic",
    "alloc::collections": "std::collections",
    "std::collections": "std::collections",
    "std::io": "std::io",
    "mpi::topology": "mpi::topology",
}


class Crate:
    """The public items of one crate, and their types as Rust source."""

    def __init__(self, description: Json) -> None:
        self.index: dict[str, Json] = description["index"]
        self.definitions: dict[str, Json] = description["paths"]
        root = self.index[str(description["root"])]
        self.exports = sorted(self.walk(root, root["name"]), key=lambda export: export[0])
        self.paths = {item["id"]: path for path, item in self.exports}
        # What `Self`, and a lifetime that is left out, stand for in the signature being written.
        self.own_type = ""
        self.elided = "'_"

    def walk(self, module: Json, path: str) -> Iterator[tuple[str, Json]]:
        for item in (self.index[str(number)] for number in module["inner"]["module"]["items"]):
            name = item["name"]
            if use := item["inner"].get("use"):
                name, item = None if use["is_glob"] else use["name"], self.index[str(use["id"])]
            inner = f"{path}::{name}" if name else path
            yield from self.walk(item, inner) if "module" in item["inner"] else [(inner, item)]

    def path(self, named: Json) -> str:
        definition = self.definitions.get(str(named["id"]), {"crate_id": 0})
        if definition["crate_id"] == 0:
            path = self.paths.get(named["id"], UNNAMEABLE)
        else:
            crate, *_, name = definition["path"]
            path = "::".join(definition["path"])
            home = next((home for start, home in FOREIGN.items() if path.startswith(start)), None)
            home = crate if crate in FLAT_CRATES or crate.startswith("divfree") else home
            path = path if home is None else home if home.endswith(name) else f"{home}::{name}"
            path = path.replace("alloc::", "std::")
        return path + self.arguments(named["args"])

    def arguments(self, arguments: Json | None) -> str:
        if not arguments:
            return ""
        if call := arguments.get("parenthesized"):
            output = f" -> {self.type(call['output'])}" if call["output"] else ""
            return f"({', '.join(map(self.type, call['inputs']))}){output}"
        parts = []
        for argument in arguments["angle_bracketed"]["args"]:
            if lifetime := argument.get("lifetime"):
                parts.append(self.elided if lifetime == "'_" else lifetime)
            else:
                parts.append(self.type(argument["type"]) if "type" in argument else argument["const"]["expr"])
        for constraint in arguments["angle_bracketed"]["constraints"]:
            parts.append(f"{constraint['name']} = {self.type(constraint['binding']['equality']['type'])}")
        return f"<{', '.join(parts)}>" if parts else ""

    def bounds(self, bounds: list[Json]) -> str:
        traits = [self.path(bound["trait_bound"]["trait"]) for bound in bounds if "trait_bound" in bound]
        return " + ".join(traits + [bound["outlives"] for bound in bounds if "outlives" in bound])

    def type(self, described: Json) -> str:
        ((kind, inner),) = described.items()
        match kind:
            case "primitive":
                return "!" if inner == "never" else str(inner)
            case "generic":
                return self.own_type if inner == "Self" else str(inner)
            case "resolved_path":
                return self.path(inner)
            case "borrowed_ref":
                lifetime = (inner["lifetime"] or self.elided).replace("'_", "")
                words = [lifetime, "mut" * inner["is_mutable"], self.type(inner["type"])]
                return "&" + " ".join(filter(None, words))
            case "slice":
                return f"[{self.type(inner)}]"
            case "array":
                return f"[{self.type(inner['type'])}; {inner['len']}]"
            case "tuple":
                return f"({''.join(self.type(part) + ',' for part in inner)})"
            case "impl_trait":
                return f"impl {self.bounds(inner)}"
            case "dyn_trait":
                return f"(dyn {' + '.join(self.path(bound['trait']) for bound in inner['traits'])})"
            case "function_pointer":
                output = f" -> {self.type(inner['sig']['output'])}" if inner["sig"]["output"] else ""
                return f"fn({', '.join(self.type(part) for _, part in inner['sig']['inputs'])}){output}"
        raise ValueError(f"a type of the kind {kind}")

    def generics(self, *lists: Json) -> list[str]:
        parts = []
        for parameter in (parameter for generics in lists for parameter in generics["params"]):
            name, kind = parameter["name"], parameter["kind"]
            if "const" in kind:
                parts.append(f"const {name}: {self.type(kind['const']['type'])}")
            elif "lifetime" in kind:
                parts.append(f"{name}: {' + '.join(kind['lifetime']['outlives'])}")
            elif not kind["type"]["is_synthetic"]:
                parts.append(f"{name}: {self.bounds(kind['type']['bounds'])}")
        return sorted(parts, key=lambda part: not part.startswith("'"))

    def wrapper(self, path: str, function: Json, *outer: Json) -> str:
        inputs = function["sig"]["inputs"]
        generics = self.generics(*outer, function["generics"])
        types = [self.type(part) for _, part in inputs]
        if (
            inputs
            and inputs[0][0] == "self"
            and inputs[0][1].get("borrowed_ref", {}).get("lifetime", "") is None
        ):
            generics.insert(0, "'own")
            types[0] = types[0].replace("&", "&'own ", 1)
            self.elided = "'own"
        output = f" -> {self.type(function['sig']['output'])}" if function["sig"]["output"] else ""
        self.elided = "'_"
        names = [f"a{number}" for number in range(len(types))]
        parameters = ", ".join(f"{name}: {part}" for name, part in zip(names, types, strict=True))
        constant = "const " * function["header"]["is_const"]
        return f"{constant}fn f<{', '.join(generics)}>({parameters}){output} {{ {path}({', '.join(names)}) }}"

    def fields(self, path: str, shape: Json | str, is_open: bool) -> Iterator[str]:
        """Builds a struct or a variant from all of its fields, or reads those that are public."""
        if isinstance(shape, str):
            return
        ((kind, inner),) = shape.items()
        numbers = inner if kind == "tuple" else inner["fields"]
        fields = [self.index[str(number)] for number in numbers if number is not None]
        types = {field["name"]: self.type(field["inner"]["struct_field"]) for field in fields}
        if is_open and None not in numbers and not (kind != "tuple" and inner["has_stripped_fields"]):
            parameters = ", ".join(f"a{name}: {part}" for name, part in types.items())
            values = ", ".join(f"{name}: a{name}" for name in types)
            yield f"fn f<'a>({parameters}) {{ {path} {{ {values} }}; }}"
        else:
            for name, part in types.items():
                yield f"fn f<'a>(a: &'a {self.own_type}) -> &'a {part} {{ &a.{name} }}"

    def of_type(self, path: str, item: Json, inner: Json) -> Iterator[str]:
        parameters = inner["generics"]["params"]
        self.own_type = path + (f"<{', '.join(each['name'] for each in parameters)}>" if parameters else "")
        is_open = "non_exhaustive" not in item["attrs"]
        if "variants" in inner:
            variants = [self.index[str(number)] for number in inner["variants"]]
            arms = [f"{path}::{variant['name']} {{ .. }}" for variant in variants] + ["_"] * (not is_open)
            yield f"fn f<'a>(a: {self.own_type}) {{ match a {{ {' | '.join(arms)} => {{}} }} }}"
            for variant in variants:
                yield from self.fields(
                    f"{path}::{variant['name']}", variant["inner"]["variant"]["kind"], True
                )
        elif all("lifetime" in parameter["kind"] for parameter in parameters):
            yield from self.fields(path, inner["kind"], is_open)
        for block in (self.index[str(number)]["inner"]["impl"] for number in inner["impls"]):
            if not block["blanket_impl"] and not block["is_negative"]:
                self.own_type = self.type(block["for"])
                yield from self.of_trait(block) if block["trait"] else self.of_members(block)

    def of_trait(self, block: Json) -> Iterator[str]:
        is_plain = all("lifetime" in parameter["kind"] for parameter in block["generics"]["params"])
        if is_plain and block["trait"]["path"].split("::")[-1] not in IGNORED_TRAITS:
            lifetimes = "".join(f"{parameter['name']}, " for parameter in block["generics"]["params"])
            bound = f"fn is<{lifetimes}T: {self.path(block['trait'])}>() {{}}"
            yield f"fn f<{lifetimes}>() {{ {bound} is::<{self.own_type}>() }}"

    def of_members(self, block: Json) -> Iterator[str]:
        for member in (self.index[str(number)] for number in block["items"]):
            path = f"<{self.own_type}>::{member['name']}"
            if function := member["inner"].get("function"):
                yield self.wrapper(path, function, block["generics"])
            else:
                yield f"const C: {self.type(member['inner']['assoc_const']['type'])} = {path};"

    def checks(self) -> Iterator[str]:
        for path, item in self.exports:
            yield f"use {path} as _;"
            ((kind, inner),) = item["inner"].items()
            lines: Iterable[str] = []
            if kind == "function":
                lines = [self.wrapper(path, inner)]
            elif kind == "constant":
                lines = [f"const C: {self.type(inner['type'])} = {path};"]
            elif kind in ("struct", "enum") and self.paths[item["id"]] == path:
                lines = self.of_type(path, item, inner)
            # A type without a public path cannot be written, and so not relied on either.
            yield from (f"const _: () = {{ {line} }};" for line in lines if UNNAMEABLE not in line)


def main() -> None:
    commit, *files = sys.argv[1:]
    print(f"//! The public interface of {commit}, as scripts/pin_interface.py wrote it. Never change it.")
    print("#![allow(warnings, clippy::all)]\n#![cfg_attr(rustfmt, rustfmt_skip)]\nfn main() {}")
    pinned = (path for path in RELEASED.glob("interface-*.rs") if path.stem != f"interface-{commit}")
    known = {line for path in pinned for line in path.read_text().splitlines()}
    for file in files:
        checks = dict.fromkeys(Crate(json.loads(Path(file).read_text())).checks())
        sys.stdout.writelines(f"{line}\n" for line in checks if line not in known)


if __name__ == "__main__":
    main()
