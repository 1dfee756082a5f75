"""Prints why each JSON file breaks a schema, or null, on a line of its own."""

import json
import sys
from pathlib import Path

import jsonschema_rs


def main() -> None:
    schema, *paths = sys.argv[1:]
    validator = jsonschema_rs.Draft7Validator(json.loads(Path(schema).read_text()))
    for path in paths:
        fault = next(validator.iter_errors(json.loads(Path(path).read_text())), None)
        print(json.dumps(fault and f"{fault.instance_path}: {fault.message[-300:]}"))


if __name__ == "__main__":
    main()
