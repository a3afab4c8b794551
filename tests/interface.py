"""The public interface: names, members, parameters and commands."""

import contextlib
import dataclasses
import importlib
import inspect
import io
import re
import shlex

PACKAGES = ("dplo", "vsw", "sequent_sim")


def public_things():
    """Each public name with its object, and each public member of a public class."""
    for package in PACKAGES:
        yield from _exported(package, importlib.import_module(package))


def _exported(prefix, module):
    for name in module.__all__:
        thing = getattr(module, name)
        yield f"{prefix}.{name}", thing
        if inspect.ismodule(thing):
            yield from _exported(f"{prefix}.{name}", thing)
        elif inspect.isclass(thing):
            for member in _members(thing):
                yield f"{prefix}.{name}.{member}", getattr(thing, member, None)


def _members(kind):
    own = [base for base in kind.__mro__ if base.__module__.partition(".")[0] in PACKAGES]
    names = [name for base in own for name in vars(base)]
    if dataclasses.is_dataclass(kind):
        names += [field.name for field in dataclasses.fields(kind)]
    return sorted({name for name in names if not name.startswith("_")})


def parameters(thing):
    """Those that a caller gives. An enum or an exception has none of its own."""
    if inspect.isclass(thing) and issubclass(thing, BaseException | str):
        return []
    if not (inspect.isfunction(thing) or inspect.ismethod(thing) or inspect.isclass(thing)):
        return []
    return [each for each in inspect.signature(thing).parameters.values() if each.name != "self"]


def output_of(command):
    program, *arguments = shlex.split(command)
    main = importlib.import_module(f"{program.replace('-', '_')}.cli").main
    out = io.StringIO()
    with contextlib.redirect_stdout(out), contextlib.redirect_stderr(io.StringIO()), contextlib.suppress(SystemExit):
        main(arguments)
    return out.getvalue()


def commands():
    for package in PACKAGES:
        program = package.replace("_", "-")
        for name in re.findall(r"^    (\w+)", output_of(f"{program} --help").partition("example:")[0], re.MULTILINE):
            yield f"{program} {name}"
