"""The error for C++ that has no translation into hardware."""

_MOST_PLACES = 4


class Refusal(Exception):
    """A construct that has no translation, with what to write instead.

    `places` are source lines, the innermost call first.
    """

    def __init__(self, construct: str, advice: str = "") -> None:
        super().__init__(construct, advice)
        self.construct, self.advice = construct, advice
        self.places: list[str] = []

    def __str__(self) -> str:
        where = ", called from ".join(list(dict.fromkeys(self.places))[:_MOST_PLACES])
        text = f"{self.construct} ({where})" if where else self.construct
        return f"{text}: {self.advice}" if self.advice else text
