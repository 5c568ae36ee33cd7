from click.testing import CliRunner

from fitkit.cli import main
from fitkit.models import particle_models


def test_every_model_is_listed_with_its_source_and_range():
    shown = CliRunner().invoke(main, ["models"]).output
    labels = [line.split()[0] for line in shown.splitlines() if line.strip()]
    assert labels.count("source") == labels.count("valid") == len(particle_models())
    assert "Bhatia and Perlmutter" in shown
