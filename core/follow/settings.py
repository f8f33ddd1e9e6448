"""The settings of following by example, from which its controls and flags derive."""

from ..data.setting import Setting

FOLLOW_SETTINGS = (
    Setting(
        "freedom", "Freedom (C)", "Lower holds the pitch steadier; 1 all but turns continuity off.", 0.006, 1e-6, 1
    ),
    Setting("leap", "Usual leap (σ)", "How far the line tends to jump.", 10.0, 0.5, 48, "semitones"),
)
