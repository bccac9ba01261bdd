"""`trimloss check`: a result file's plan and claims, held against an instance."""

import contextlib
import math
from typing import Any

from trimloss.api.checking import check, with_settings
from trimloss.basics.exact import Number, exact, plain, text
from trimloss.cli import say
from trimloss.cli.screen import show_facts
from trimloss.errors import InputError
from trimloss.files.json_files import require_format
from trimloss.files.reading import read_job, read_results
from trimloss.problems import problem_of
from trimloss.problems.base import Instance
from trimloss.problems.certificate import valued, whole_cost
from trimloss.problems.display import printable
from trimloss.problems.fields import finite


def _added_rules(instance: Instance, data: dict[str, Any], given: dict[str, Any]) -> dict[str, Any]:
    """A rule that the plan was solved under holds in the check too. A result can add rules, but never lift one."""
    recorded = stats.get("settings") if isinstance(stats := data.get("stats"), dict) else None
    recorded = recorded if isinstance(recorded, dict) else {}
    rules = {
        key: recorded[key]
        for key, entry in problem_of(instance).schema.settings.items()
        if entry.recorded
        and key in recorded
        and key not in given
        and getattr(instance, key) == entry.default != recorded[key]
    }
    for key, value in rules.items():
        say(f"checking with {key} = {value}, as the result records", "note: ")
    return rules


def _false_claims(instance: Instance, data: dict[str, Any], objective: float) -> list[str]:
    claims = {}
    for key in ("objective", "bound"):
        try:
            claims[key] = None if data.get(key) is None else finite(data[key])
        except ValueError as error:
            return [f"{key}: {error}"]
    faults, sign = [], -1 if problem_of(instance).maximise else 1
    stated, bound = claims.values()
    if stated is not None and not math.isclose(stated, objective, rel_tol=1e-9, abs_tol=1e-9):
        faults.append(f"objective: the file says {text(stated)}, and the plan comes to {text(objective)}")
    if bound is not None and sign * (bound - objective) > 1e-9 * max(1, abs(objective)):
        faults.append(f"bound: the file says {text(bound)}, and its own plan is better")
    if data.get("status") == "infeasible":
        faults.append("status: the file says infeasible, and holds a plan")
    elif data.get("status") == "optimal" and "bound" in data:
        if bound is None:
            faults.append("status: the file says optimal, and gives no bound")
        elif sign * (objective - bound) > 1e-14 * abs(objective):
            faults.append(f"status: the file says optimal, and its bound of {text(bound)} falls short of the plan")
        elif type(gap := data.get("gap")) in (int, float) and gap != 0:
            faults.append("status: the file says optimal, and gives a gap")
    return faults


def _certified(instance: Instance, certificate: Any) -> Number:
    """As `certified_bound`, for whole pieces of each stock."""
    bound = whole_cost(*valued(instance, certificate))
    return bound if isinstance(bound, float) else plain(bound)


def _certificate(
    instance: Instance, data: dict[str, Any], objective: Number | None
) -> tuple[list[str], dict[str, Any]]:
    """What is false in a result's certificate, and what it proves of the plan if that is a valid one."""
    certificate = stats.get("certificate") if isinstance(stats := data.get("stats"), dict) else None
    if certificate is None:
        return [], {}
    try:
        proven = _certified(instance, certificate)
        claimed = finite(certificate.get("bound", 0))
    except InputError as error:
        return [f"certificate: {error}"], {}
    except ValueError as error:
        return [f"certificate: its bound {error}"], {}
    if proven == math.inf:
        return [], {"certificate": "proves that there is too little stock for any plan"}
    facts: dict[str, Any] = {"certified bound": proven}
    if claimed > finite(proven):
        return [f"certificate: it claims a bound of {text(claimed)}, and its prices prove {text(proven)}"], facts
    if objective is None:
        return [], facts
    if proven >= objective:
        return [], facts | {"certificate": "proves the plan optimal"}
    verdict = f"proves the plan within {text(exact(objective) - exact(proven))} of optimal"
    if isinstance(bound := data.get("bound"), int | float) and proven < bound <= objective:
        verdict += f"; {text(exact(bound) - exact(proven))} of the bound of {text(bound)} rests on the search"
    return [], facts | {"certificate": verdict}


def check_files(instance_path: str, result_path: str, how: dict[str, Any]) -> bool:
    """Print the verdict, and say whether the result passed. A book of several materials has a result for each."""
    results = [_as_result(data, result_path) for data in read_results(result_path)]
    stated = results[0].get("problem")
    instances = read_job(instance_path, **({"problem": stated} if stated else {}) | how)
    names = [data.get("instance") for data in results]
    if len(instances) == 1 and names.count(instances[0].name) == 1:
        results = [results[names.index(instances[0].name)]]
    if len(results) != len(instances):
        counts = f"the results number {len(results)}, and the instances {len(instances)}"
        raise InputError(f"{counts}; --index picks the instance to check", result_path)
    verdicts = []
    for instance, data in zip(instances, results):
        if instances[1:]:
            print(f"=== {printable(instance.name)} ===")
        verdicts.append(_check_result(instance, _added_rules(instance, data, how), data))
    return all(verdicts)


def _as_result(data: dict[str, Any], path: str) -> dict[str, Any]:
    require_format(data, path)
    if "plan" not in data and ("orders" in data or not any(isinstance(value, list) for value in data.values())):
        raise InputError("is not a result: it has no 'plan'", path)
    return data if "plan" in data else {"plan": data}


def _proven(instance: Instance, data: dict[str, Any]) -> Number:
    """The bound that a result's certificate proves on an instance. Without one, nothing is proven."""
    with contextlib.suppress(InputError, TypeError, KeyError):
        return _certified(instance, data["stats"]["certificate"])
    return -math.inf


def _verified(given: Instance, rules: dict[str, Any], data: dict[str, Any], objective: Number | None) -> dict[str, str]:
    """For each claim that a plan cannot show by itself, whether a certificate does, and under which rules."""
    claims: dict[str, Any] = {}
    if isinstance(bound := data.get("bound"), int | float) and abs(bound) < math.inf:
        claims[f"bound of {text(bound)}"] = bound
    if data.get("status") == "optimal" and objective is not None:
        claims["optimal"] = objective
    if data.get("status") == "infeasible" and data["plan"] is None:
        claims["infeasible"] = math.inf
    added = ", ".join(f"{key} = {value}" for key, value in rules.items())
    as_given = _proven(given, data) if claims else -math.inf
    with_rules = _proven(with_settings(given, rules), data) if claims and rules else as_given

    def verdict(claimed: Number) -> str:
        if claimed <= as_given:
            return "verified by the certificate"
        if claimed <= with_rules:
            return f"not verified for the instance as given; it holds under the result's added rules ({added})"
        cause = "the certificate proves less" if with_rules > -math.inf else "the result has no certificate"
        return f"not verified: {cause}" + f"; it is claimed under the result's added rules ({added})" * bool(rules)

    return {claim: verdict(claimed) for claim, claimed in claims.items()}


def _check_result(given: Instance, rules: dict[str, Any], data: dict[str, Any]) -> bool:
    report = check(instance := with_settings(given, rules), data["plan"])
    violations = report.violations + (
        _false_claims(instance, data, report.objective) if report.objective is not None else []
    )
    false_claims, certified = _certificate(instance, data, objective := report.objective if report.ok else None)
    violations += false_claims
    for violation in violations:
        print(printable(violation))
    verdict = f"failed, with {len(violations)} violation{'s' * (len(violations) > 1)}" if violations else "passed"
    facts: dict[str, Any] = {"check": verdict}
    if rules:
        facts["added rules"] = printable(", ".join(f"{key} = {value}" for key, value in rules.items()))
        if "certificate" in certified:
            certified["certificate"] += ", under the added rules"
    facts |= {} if report.objective is None else {problem_of(instance).objective: report.objective}
    claims = {claim: printable(words) for claim, words in _verified(given, rules, data, objective).items()}
    show_facts(facts | certified | claims, instance)
    return not violations
