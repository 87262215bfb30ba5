"""The models of spread, by the name that users give."""

from netcordon.epidemics.contact.model import Contact
from netcordon.epidemics.epidemic import Epidemic
from netcordon.epidemics.people.model import People

MODELS: dict[str, type[Epidemic]] = {each.name: each for each in (Contact, People)}
