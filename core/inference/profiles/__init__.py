"""What happens at a site: the kinds of event that are commoner there than at like sites."""

from .profile import FALSE_ALARM_RATE, Profiles, profile_sites
from .traits import Trait

__all__ = ["FALSE_ALARM_RATE", "Profiles", "Trait", "profile_sites"]
