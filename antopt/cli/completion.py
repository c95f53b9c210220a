"""The names that the shell's tab key offers."""


def problems() -> list[str]:
    from antopt.problems.catalog import problem_names

    return problem_names()


def optimizers() -> list[str]:
    from antopt.optimizers.registry import method_names

    return method_names()


def templates() -> list[str]:
    from antopt.nec_models.templates import TEMPLATES

    return list(TEMPLATES)
