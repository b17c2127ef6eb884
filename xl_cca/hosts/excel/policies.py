"""The settings of Office and of Defender with which an IT department can block the add-in."""

from collections.abc import Callable, Iterator
from typing import TypeAlias

from xl_cca.hosts.excel.installer import Desk
from xl_cca.hosts.findings import Finding, expect

Registry: TypeAlias = Callable[[str, str, str], object]
"""Takes a hive, a key and a name. Returns None for what is not there."""

HIVES = ("HKEY_CURRENT_USER", "HKEY_LOCAL_MACHINE")
_OFFICE = r"Microsoft\Office\16.0"
_SECURITY = rf"{_OFFICE}\Excel\Security"
_GROUP_POLICY_RULES = r"Microsoft\Windows Defender\Windows Defender Exploit Guard\ASR\Rules"
_INTUNE_RULES = r"Microsoft\Windows Defender\Policy Manager"
_CHILD_PROCESS_RULE = "d4f940ab-401b-4efc-aadc-ad5f3c50688a"
_WIN32_RULE = "92e97fa1-2edf-4476-bdd6-9dd0b4dddc7b"
_BLOCK, _BLOCK_UNTIL_ALLOWED = "1", "6"
_WITHOUT = "`xl-cca run` works without it."


def policies(registry: Registry, desk: Desk, *, signed: bool) -> Iterator[Finding]:
    """A finding on each setting that could block the add-in, which may be `signed`."""
    yield expect(
        "1" not in _values(registry, rf"{_OFFICE}\Common", "vbaoff"),
        "VBA is not turned off.",
        "VBA is turned off for all of Office (vbaoff), so no add-in of this kind can run.",
        f'Ask IT to lift the policy "Disable VBA for Office applications". {_WITHOUT}',
    )
    yield from _defender(registry, desk)
    yield from _trust_center(registry, signed)


def _values(registry: Registry, key: str, name: str) -> set[str]:
    """A setting may be a policy or a choice, for this user or for the computer."""
    roots = ("Software\\Policies\\", "Software\\")
    return {str(registry(hive, root + key, name)) for hive in HIVES for root in roots}


def _rule_states(registry: Registry, rule: str) -> set[str]:
    """Group Policy gives each rule a value, and Intune lists all in one: RULE=1|RULE=2."""
    states = _values(registry, _GROUP_POLICY_RULES, rule)
    for listing in _values(registry, _INTUNE_RULES, "ASRRules"):
        for entry in listing.lower().split("|"):
            name, _, state = entry.partition("=")
            if name.strip("{} ") == rule:
                states.add(state.strip())
    return states


def _defender(registry: Registry, desk: Desk) -> Iterator[Finding]:
    starting, calling = (_rule_states(registry, one) for one in (_CHILD_PROCESS_RULE, _WIN32_RULE))
    cure = f"Ask IT for an exception to rule {_CHILD_PROCESS_RULE} for {desk.python}. {_WITHOUT}"
    if _BLOCK in starting:
        text = "Microsoft Defender blocks Office from starting other programs."
        yield Finding("problem", text, cure)
    elif _BLOCK_UNTIL_ALLOWED in starting:
        text = "Microsoft Defender stops Excel from starting Python, until you choose Unblock."
        yield Finding("warning", text, cure)
    else:
        yield Finding("ok", "No Defender rule that was found stops Excel from starting Python.")
    if calling & {_BLOCK, _BLOCK_UNTIL_ALLOWED}:
        yield Finding(
            "warning",
            "Microsoft Defender blocks Win32 calls from macros. The add-in makes such calls, to "
            "load xlwings' DLL and to show messages, so Defender may stop it.",
            f"Press Self-test. If it fails, ask IT for an exception to rule {_WIN32_RULE} for "
            f"{desk.addin}. {_WITHOUT}",
        )


def _trust_center(registry: Registry, signed: bool) -> Iterator[Finding]:
    if "1" in _values(registry, _SECURITY, "DisableAllAddins"):
        yield Finding(
            "problem",
            "Excel's Trust Center turns off all add-ins, signed or not (DisableAllAddins).",
            f"Change it under File, Options, Trust Center, Add-ins, or ask IT to. {_WITHOUT}",
        )
        return
    demands = [
        (_SECURITY, "RequireAddinSig", "1"),
        (rf"{_SECURITY}\Trusted Locations", "AllLocationsDisabled", "1"),
        (rf"{_OFFICE}\Common\Security\Trusted Locations", "Allow User Locations", "0"),
    ]
    in_force = [name for key, name, value in demands if value in _values(registry, key, name)]
    if in_force and signed:
        text = "The add-in carries a signature, which Excel's Trust Center asks for."
        yield Finding("ok", f"{text} Excel will load it if it trusts the signer.")
    else:
        yield expect(
            not in_force,
            "Excel's Trust Center allows the add-in.",
            f"Excel's Trust Center may block an unsigned add-in ({', '.join(in_force)}).",
            "Change it under File, Options, Trust Center, or ask IT to sign xl_cca.xlam. "
            "Each new version needs signing again.",
        )
