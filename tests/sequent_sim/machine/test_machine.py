import dataclasses
import pickle
import tomllib

import pytest

from sequent_sim import InputError, Machine


def test_the_two_shipped_machines_differ_only_in_size():
    wsu, argonne = Machine.load(), Machine.load("argonne")
    assert (wsu.processors, argonne.processors) == (10, 24)
    assert wsu.prices == argonne.prices
    assert "disk_record" in wsu.assumed


def test_a_machine_survives_its_file(tmp_path):
    machine = Machine(
        'Zoë\'s "box" \\ 🖥', {"instruction": 1e-7}, sources={"instruction": "a guess"}, latency=1e-4, speeds=[1, 0.5]
    )
    machine.save(tmp_path / "machine.toml")
    assert Machine.load(tmp_path / "machine.toml") == machine


def edited_content(balance):
    return Machine.from_dict(tomllib.loads(balance.to_toml()) | {"fork": 1.0})


@pytest.mark.parametrize(
    ("key", "change"),
    [
        ("disk_record", lambda balance: balance.replace(disk_record=0.002)),
        ("instruction", lambda balance: balance.replace(prices={**balance.prices, "instruction": 1e-9})),
        ("pivots_weight", lambda balance: balance.replace(pivots_weight=2)),
        ("costs", lambda balance: balance.replace(costs=lambda work, shape: 1.0)),
        ("speeds", lambda balance: dataclasses.replace(balance, speeds=[1, 2])),
        ("latency", lambda balance: Machine(**vars(balance) | {"latency": 1})),
        ("spawn", lambda balance: Machine(**balance.to_dict() | {"spawn": 1})),
        ("fork", edited_content),
    ],
)
@pytest.mark.parametrize("shipped", ["wsu", "argonne"])
def test_a_changed_machine_is_not_the_balance_and_has_none_of_its_ranges(shipped, key, change):
    changed = change(Machine.load(shipped))
    assert changed.name == f"a variant of {shipped} (with {key} changed)"
    assert changed.sources[key].startswith("changed: from")
    assert (changed.time_error, changed.speedup_error) == (0, 0)


def test_changes_add_up_and_what_you_say_of_a_machine_stands():
    balance = Machine.load()
    assert balance.replace(fork=balance.fork) == balance
    assert balance.replace(fork=1).replace(spawn=1).name == "a variant of wsu (with spawn, fork changed)"
    assert balance.replace(name="mine").time_error == balance.time_error
    assert balance.replace(name="mine").replace(fork=1).time_error == 0
    mine = balance.replace(name="mine", fork=1, time_error=balance.time_error)
    assert (mine.name, mine.time_error, mine.speedup_error) == ("mine", balance.time_error, 0)


def test_a_machine_cannot_be_changed_in_place_and_can_travel():
    balance = Machine.load()
    with pytest.raises(TypeError):
        balance.prices["instruction"] = 1
    assert len({balance, pickle.loads(pickle.dumps(balance))}) == 1


def test_figures_that_a_cost_model_would_ignore_are_refused():
    with pytest.raises(InputError, match="unknown price 'instruction'"):
        Machine("mine", {"instruction": 1e-6}, lambda work, shape: 1.0)
    with pytest.raises(InputError, match="weights belong"):
        Machine.load().replace(costs=lambda work, shape: 1.0).replace(pivots_weight=2)


def test_a_function_is_not_saved(tmp_path):
    with pytest.raises(InputError, match="cannot hold the function"):
        Machine("mine", costs=lambda work, shape: 1.0).save(tmp_path / "mine.toml")


@pytest.mark.parametrize("key", ["instruction", "disk_record", "unexplained"])
def test_an_edited_file_does_not_pass_for_the_fitted_machine(tmp_path, key):
    file, shipped = tmp_path / "edited.toml", Machine.load()
    shipped.save(file)
    assert Machine.load(file) == shipped
    file.write_text(shipped.to_toml().replace(f"\n{key} = ", f"\n{key} = 0.5 #"))
    edited = Machine.load(file)
    assert edited.name == f"a variant of wsu (with {key} changed)"
    assert edited.time_error == 0
    assert [name for name, source in edited.sources.items() if source.startswith("changed")] == [key]
    edited.save(file)
    assert Machine.load(file) == edited


@pytest.mark.parametrize(
    ("old", "new", "message"),
    [
        ("\ninstruction = ", "\ninstruction = -", "the price instruction must be a number"),
        ("\ninstruction = ", "\ninstruction = nan #", "the price instruction must be a number"),
        ("\ninstruction = ", "\ninstruction = 'dear' #", "the price instruction must be a number"),
        ("\ninstruction = ", "\ninstructions = ", "unknown price 'instructions'; did you mean 'instruction'"),
        ("\ninstruction = ", "\n# ", "the price 'instruction' is missing"),
        ("\nbarrier = ", "\nbarier = ", "unknown key 'barier'"),
        ("\nprocessors = 10", "\nprocessors = 0", "processors must be a whole number"),
        ("\nbus_traffic = ", "\nbus_traffic = 1e12 #", "must not exceed bus_bandwidth"),
        ("version = 3", "version = 4", "version 4"),
        ("\nspeeds = ", "\nspeeds = [1, 0] #", "each of speeds must be a number"),
        ("\nspeeds = ", "\nspeeds = [] #", "speeds must list"),
        ("\nlatency = ", "\nlatency = -1 #", "latency must be a number"),
        ("[end]", "[end]\nlatency = 1", "nothing may follow"),
        ("[prices]", "[prices", "not valid TOML"),
    ],
)
def test_a_fault_in_the_file_is_named(tmp_path, old, new, message):
    file = tmp_path / "edited.toml"
    file.write_text(Machine.load().to_toml().replace(old, new, 1))
    with pytest.raises(InputError, match=f"edited.toml: .*{message}"):
        Machine.load(file)


def test_a_file_cut_short_anywhere_is_refused(tmp_path):
    file, text = tmp_path / "cut.toml", Machine.load().to_toml().rstrip()
    for length in [*range(0, len(text), 23), len(text) - 1]:
        file.write_text(text[:length], encoding="utf-8")
        with pytest.raises(InputError, match=r"cut\.toml"):
            Machine.load(file)


def test_control_characters_are_spelt_out(tmp_path):
    machine = Machine("a\x1b[2J\x7f\n\ud800", {"instruction": 1.0}, sources={"instruction": "b\x07"})
    machine.save(tmp_path / "machine.toml")
    assert Machine.load(tmp_path / "machine.toml") == machine
    assert machine.name == r"a\x1b[2J\x7f\n\ud800"
    assert (machine.to_toml() + repr(machine)).replace("\n", "").isprintable()
