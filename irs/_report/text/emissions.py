"""Put a plan's CO2 into words."""

from irs._report.figures.view import View


def emissions_sentence(view: View, before: View | None = None) -> str:
    """Say what a plan emits, against another plan and against the cap, and what that costs. It may be empty."""
    if (tonnes := view.emissions) is None:
        return ""
    units, cap, price = view.units, view.instance.max_emissions, view.instance.carbon_price
    words = units.words("tonnes", tonnes)
    if before is not None and (was := before.emissions) is not None:
        if units.number("tonnes", was) == units.number("tonnes", tonnes):
            words += ", as before"
        else:
            share = f" ({units.number('share', abs(1 - tonnes / was))})" if was else ""
            shown = round(was, units.digits["tonnes"]) - round(tonnes, units.digits["tonnes"])
            words += f", which is {units.words('tonnes', abs(shown))}{share} {'less' if tonnes < was else 'more'}"
    parts = [f"{name} {units.number('tonnes', own.sum())}" for name, own in view.emitted.items() if own.any()]
    sentences = [f"{words}: {', '.join(parts)}." if len(parts) > 1 else f"{words}."]
    if cap is not None:
        used = f", of which it uses {units.number('share', tonnes / cap)}" if cap else ""
        sentences.append(f"The cap is {units.words('tonnes', cap)}{used}.")
    if price:
        sentences.append(
            f"At {units.number('value', price)} a tonne, it costs {units.words('cost', view.shown_cost.carbon)}."
        )
    return " ".join(sentences)
