"""The report on a plain table's model."""

from collections.abc import Sequence

import pandas as pd

from neurofuzzy import plots
from neurofuzzy.plots.common.subjects import system_of
from neurofuzzy.report.score_table import ScoreTable, plain_score_table
from neurofuzzy.report.sections import Picture, Section
from neurofuzzy.report.table_rules import table_rules
from neurofuzzy.report.templating import render
from neurofuzzy.series.words import counted, listed
from neurofuzzy.tables.columns import CLASSIFICATION
from neurofuzzy.tables.evaluation import Evaluation
from neurofuzzy.tables.model import TableModel
from neurofuzzy.tables.verdicts import describe_split, holds_its_own, table_caveats, table_verdict

_MOST_RULES = 20
_ROWS_READ = 4_000


def render_table_report(result: Evaluation, *, notes: Sequence[str] = (), command: str = "") -> str:
    """`notes` say what was detected and repaired as the table was read."""
    model, metrics = result.model, result.metrics
    is_classes = model.task_ == CLASSIFICATION
    return render(
        "table.html",
        names=[model.target_, *model.inputs_],
        title=f"{'Classifying' if is_classes else 'Predicting'} {model.target_}",
        subtitle=f"{type(model.estimator_).__name__} on {counted(len(model.inputs_), 'input')}.",
        verdict=table_verdict(metrics),
        tone="good" if holds_its_own(metrics) and not table_caveats(metrics) else "caution",
        held_back=describe_split(metrics),
        metrics=metrics,
        linear="logistic regression" if is_classes else "linear regression",
        scores=_scores(result, "model", "baselines"),
        training_scores=_scores(result, "train", "baselines_train"),
        sections=[_errors(result), _inputs(model), *_inside(model, result.training_rows)],
        notes=[*notes, *model.notes_],
        command=command,
    )


def _scores(result: Evaluation, own: str, baselines: str) -> ScoreTable:
    metrics = result.metrics
    undefined = metrics["undefined"] if own == "model" else {}
    return plain_score_table({"model": metrics[own], **metrics[baselines]}, undefined)


def _errors(result: Evaluation) -> Section:
    if result.model.task_ == CLASSIFICATION:
        alt = "Counts of the test rows, by observed and predicted class."
        caption = "Test rows on the diagonal were classified correctly."
        pictures = [Picture(plots.confusion(result), alt, caption)]
    else:
        pictures = [
            Picture(
                plots.scatter(result),
                "Predictions against observations, with the line on which they are equal.",
                "Points below the dashed line were predicted too low, and those above too high.",
            ),
            Picture(
                plots.residuals(result),
                "The test rows’ errors against the prediction, and their histogram.",
                "The test rows’ errors should scatter around zero with no pattern.",
            ),
        ]
    return Section("errors", "Predictions against observations", pictures)


def _inputs(model: TableModel) -> Section:
    picture = Picture(
        plots.inputs(model),
        "Bars of how far the prediction moves when each input is shuffled, strongest first.",
        "How much the model leans on each input, which is no proof of cause.",
    )
    flags = [
        f"{name} is a category. A term such as {name}={kinds[1]} is 1 where it holds and else 0, "
        f"and {kinds[0]} has no term."
        for name, kinds in model.encoding_.categories_.items()
        if len(kinds) > 1
    ]
    return Section("inputs", "Input importance", [picture, flags] if flags else [picture])


def _inside(model: TableModel, rows: pd.DataFrame) -> list[Section]:
    system = system_of(model)
    if system is None:
        return [Section("rules", "Rules", ["This model has no fuzzy sets and no rules."])]
    n_rules = len(system.network_.firing.rules)
    n_bags = getattr(model.estimator_, "n_bags", 1)
    sections = [_surface(model)]
    bags = []
    if n_bags > 1:
        bags.append(f"The model averages {n_bags} systems, and this is the first.")
    if n_rules > 1:
        alt = "The rules’ fuzzy sets: the degree to which each condition holds, against its input."
        caption = "A condition holds fully where its curve is at 1, and not at all at 0."
        picture = Picture(plots.fuzzy_sets(model), alt, caption)
        sections.insert(0, Section("sets", "Fuzzy sets", [*bags, picture]))
    sample = rows.sample(min(len(rows), _ROWS_READ), random_state=0)
    rules = table_rules(model, sample, _MOST_RULES)
    opening = "A prediction blends the rules, each by how well its conditions hold."
    if n_rules == 1:
        opening = "One rule was enough, so the model is linear."
    closing = []
    if len(rules) < n_rules:
        closing.append(f"These are the {len(rules)} weightiest of {n_rules} rules.")
    if model.task_ == CLASSIFICATION:
        closing.append("The shares are of the training rows in which a rule is the strongest.")
    else:
        closing.append(
            "A rule’s rows are those in which it is the strongest, and “mostly” spans 80% of them. "
            "An equation has its strongest terms first."
        )
    closing.append("The exact rules are in rules.txt.")
    return [*sections, Section("rules", "Rules", [*bags, opening, *rules, " ".join(closing)])]


def _surface(model: TableModel) -> Section:
    """The strongest numeric input against each of the next two."""
    numeric = [name for name in model.importance_.index if name in model.encoding_.ranges_]
    pairs = [[numeric[0], other] for other in numeric[1:3]] or [[name] for name in numeric]
    if model.task_ == CLASSIFICATION and len(model.classes_) > 2:
        views = [(pair, k) for pair in pairs[:1] for k in range(min(3, len(model.classes_)))]
    else:
        views = [(pair, int(model.task_ == CLASSIFICATION)) for pair in pairs]
    pictures = [
        Picture(plots.surface(model, pair, output=k), f"The prediction over {listed(pair)}.")
        for pair, k in views
    ]
    text = "Parts of a surface may hold no training rows, and there it is a guess."
    return Section(
        "surfaces", "Surfaces", [text, *pictures] if views else ["No input is a number."]
    )
