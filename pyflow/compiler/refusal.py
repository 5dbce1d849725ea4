"""How the lowering says no."""


class Refusal(Exception):
    """C++ that has no translation. `places` are source lines, the innermost call first."""

    def __init__(self, construct: str) -> None:
        super().__init__(construct)
        self.places: list[str] = []

    def __str__(self) -> str:
        where = ", called from ".join(list(dict.fromkeys(self.places))[:4])
        return f"{self.args[0]} ({where})" if where else str(self.args[0])
