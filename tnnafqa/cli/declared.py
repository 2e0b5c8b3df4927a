"""Options that follow from the registries, so that a new method or law needs no edit here."""

from collections.abc import Mapping, Sequence
from typing import Any

import click

from ..support.registry import Registry
from ..support.settings import Setting

_METAVARS: dict[tuple[type, ...], str] = {(int,): "N", (int, float): "X"}


class Placeholder(click.Option):
    """This stands among a command's options for one that names a class of a registry, and for all their settings."""

    def __init__(self, declarations: Sequence[str], registry: Registry[Any], **attributes: Any) -> None:
        super().__init__(declarations, **attributes)
        self.registry, self._attributes = registry, attributes

    def options(self) -> list[click.Parameter]:
        choice = click.Option(self.opts, type=click.Choice(list(self.registry.kinds)), **self._attributes)
        return [choice, *(option_of(self.registry, name) for name in self.registry.settings())]


class DeclaredCommand(click.Command):
    """A command whose placeholders are filled from the registries as they are when it is used."""

    _declared: list[click.Parameter]
    _filled: list[click.Parameter]
    _filled_from: list[dict[str, type]] | None

    @property
    def params(self) -> list[click.Parameter]:
        """click relies on getting the same list each time, so it is built anew only when a registry has changed."""
        tables = [dict(each.registry.kinds) for each in self._declared if isinstance(each, Placeholder)]
        if tables != self._filled_from:
            self._filled, self._filled_from = [], tables
            for each in self._declared:
                self._filled += each.options() if isinstance(each, Placeholder) else [each]
        return self._filled

    @params.setter
    def params(self, parameters: list[click.Parameter]) -> None:
        self._declared, self._filled_from = parameters, None


def option_of(registry: Registry[Any], name: str) -> click.Option:
    """The option of one setting. It is None unless given, so that each class keeps its own default."""
    setting = registry.settings()[name]
    kind: Any = click.Choice(setting.choices) if setting.choices else _value_type(setting)
    return click.Option(
        [setting.flag(name), name],
        type=kind,
        metavar=setting.metavar or _METAVARS.get(setting.types),
        multiple=setting.repeated,
        help=setting.help + _default_text(setting, registry.defaults(name)),
    )


def _value_type(setting: Setting) -> type:
    """The widest of its types."""
    return next(kind for kind in (str, float, int, bool) if kind in setting.types)


def _default_text(setting: Setting, defaults: Mapping[str, Any]) -> str:
    texts = {}
    for owner, default in defaults.items():
        if default is None or default == ():
            texts[owner] = setting.default_text
        else:
            texts[owner] = f"{default:g}" if isinstance(default, float) else str(default)
    distinct = set(texts.values())
    shown = distinct.pop() if len(distinct) == 1 else ", ".join(f"{owner} {text}" for owner, text in texts.items())
    return f"  [default: {shown}]" if shown else ""
