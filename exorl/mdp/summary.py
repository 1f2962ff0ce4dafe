"""How a model describes itself: to `print`, and to a notebook."""

from html import escape

from exorl.errors import columns, printable
from exorl.exact import format_readable
from exorl.mdp.axes import axes_of
from exorl.mdp.block import Block
from exorl.mdp.structure import Factored

_MOST_ROWS = 24
_MOST_NAMES = 8
_MOST_LETTERS = 100


def model_text(model: Factored) -> str:
    return "\n".join(
        columns(rows) for rows in ([[_heading(model)]], _factor_rows(model), [[_reward_line(model)]])
    )


def model_html(model: Factored) -> str:
    def row(cells: list[str], tag: str) -> str:
        inner = "".join(f'<{tag} style="text-align:left">{escape(printable(c))}</{tag}>' for c in cells)
        return f"<tr>{inner}</tr>"

    head, *body = _factor_rows(model)
    heading, reward = escape(printable(_heading(model))), escape(printable(_reward_line(model)))
    # The classes keep a notebook from typesetting a name with dollar signs.
    return (
        f'<div class="tex2jax_ignore mathjax_ignore"><p><strong>{heading}</strong></p><table>'
        f"<thead>{row(head, 'th')}</thead><tbody>{''.join(row(cells, 'td') for cells in body)}</tbody>"
        f"</table><p>{reward}</p></div>"
    )


def _heading(model: Factored) -> str:
    space = model.space
    names = f" ({_listing(list(space.action_names))})" if space.action_names else ""
    return f"{model.name}: d={len(space.factors)}, H={space.horizon}, A={space.actions}{names}"


def _factor_rows(model: Factored) -> list[list[str]]:
    space, endogenous = model.space, set(model.endogenous)
    homes = {factor: block for block in model.structure.transitions for factor in block.factors}
    # A long list is cut among the exogenous factors.
    shown = sorted(sorted(space.all_factors, key=lambda f: f not in endogenous)[:_MOST_ROWS])
    rows = [["factor", "values", "role", "next value depends on", "drawn with"]]
    for position in shown:
        factor, block = space.factors[position], homes[position]
        rows.append(
            [
                factor.name,
                _listing(list(factor.values)) if factor.values else str(factor.size),
                "endogenous" if position in endogenous else "exogenous",
                _given(model, block),
                _listing(space.named(other for other in block.factors if other != position)),
            ]
        )
    if hidden := len(space.factors) - len(shown):
        rows.append([f"... {hidden} more", "", "", "", ""])
    return rows


def _reward_line(model: Factored) -> str:
    low, high = map(format_readable, model.reward_range)
    if low == high:
        return f"reward: always {low}"
    return f"reward: from {low} to {high}, depends on {_given(model, model.structure.reward)}"


def _given(model: Factored, block: Block) -> str:
    return _listing([axis.name for axis in axes_of(model.space, block.given)])


def _listing(names: list[str]) -> str:
    shown = names[:_MOST_NAMES]
    while len(shown) > 1 and len(", ".join(shown)) > _MOST_LETTERS:
        shown.pop()
    more = f", ... ({len(names)} in all)" if len(names) > len(shown) else ""
    return ", ".join(shown) + more or "-"
