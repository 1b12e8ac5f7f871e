"""The command that follows a file."""

from ...feature import Command, Feature, Menu
from ...session import Session
from .controller import FollowController


def install(session: Session) -> Feature:
    following = FollowController(session)
    state = (lambda: following.can_follow), (lambda: following.follows)
    command = Command("follow", "Follow the file", following.toggle, "", *state)
    return Feature([Menu("File", [command], 20)])
