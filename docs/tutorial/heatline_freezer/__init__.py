from pathlib import Path

from heatline.plugin import Model, Reported

model = Model(
    name="freezer",
    summary="Blast freezer: when is the food frozen to its core?",
    parameters="heatline_freezer.parameters:FreezerCase",
    simulate="heatline_freezer.simulate:simulate",
    findings="heatline_freezer.report:findings",
    figures="heatline_freezer.report:figures",
    presets=Path(__file__).with_name("presets"),
    default_preset="meatball",
    quantities={
        "core_temperature": Reported("Temperature at the centre", "°C"),
        "freezing_time": Reported("When the centre reaches food.target", "min"),
    },
    fields={"temperature": Reported("Temperature", "°C"), "frozen": Reported("Frozen share", "%")},
)
