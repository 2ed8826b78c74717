"""OpenUSD. It accepts a package whose scene shows the text in argv[1], and that its package validator passes."""

import sys

from pxr import Tf, Usd, UsdValidation

VALIDATOR = UsdValidation.ValidationRegistry().GetOrLoadValidatorByName("usdUtilsValidators:RootPackageValidator")


def problems(path: str) -> list[str]:
    try:
        stage = Usd.Stage.Open(path)
        found = [problem.GetMessage() for problem in VALIDATOR.Validate(stage)]
    except Tf.ErrorException as refusal:
        return [str(refusal)]
    return found if stage.GetRootLayer().documentation == sys.argv[1] else [*found, "opened without its text"]


for line in sys.stdin:
    said = problems(line.rstrip("\n"))
    print(*said, "refused" if said else "accepted", sep="\n", flush=True)
