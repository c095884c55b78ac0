"""A Griffe extension that keeps numpydoc's types from being misread.

Griffe takes the first of `{0, 1}` for the default, whatever `default=` says, and reads
`array-like` as a subtraction. Both are reworded into text that it leaves alone.
"""

import re

from griffe import Extension

_CHOICES = re.compile(r"^(\w+ : )\{(.*?)\}", re.M)
_HYPHENATED = re.compile(r"\b(array|path)-like\b")


class NumpydocTypes(Extension):
    def on_instance(self, *, obj, **_):
        if obj.docstring is not None:
            text = _CHOICES.sub(r"\1one of \2", obj.docstring.value)
            obj.docstring.value = _HYPHENATED.sub("\\1\N{NON-BREAKING HYPHEN}like", text)
