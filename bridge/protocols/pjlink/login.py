"""Opening a PJLink connection: the greeting, and the proof of the password that goes before the first request."""

import math
import secrets
from typing import Literal

from bridge.protocols.errors import Garbled, LinkError, Silence, Unreachable
from bridge.protocols.line import Line
from bridge.protocols.pjlink import codec

Method = Literal["md5", "sha256"]

# A reply is due in 2 s. An older device may take the question about SHA-256 for a wrong password, or ignore it.
_INQUIRY_S = 2.5
# Some devices lock their network control after a run of wrong passwords, so each further try waits twice as long.
_FIRST_WAIT_S, _LONGEST_WAIT_S = 10, 300
_NO_PASSWORD = "the device asks for a PJLink password"
_WRONG_PASSWORD = "the device refused the password"
_NOT_SERIAL = 'PJLink works only over the network; set port to the address of the device, such as "tcp://192.0.2.40"'
_NO_SHA256 = "the device does not offer SHA-256; remove authentication from the link's dialect"
ADVICE = "set the link's password to the PJLink password in the device's menu (on some makes, that of its web page)"


class PasswordNeeded(Unreachable):
    """The device is there, and the link's password is missing or wrong."""

    def __init__(self, cause: str) -> None:
        super().__init__(f"{cause}; {ADVICE}", transient=False)
        self.cause = cause


class Login:
    """The greeting does not say which digest a device takes, so SHA-256 is asked for, and the outcome remembered."""

    def __init__(self, line: Line, password: str | None, setting: Method | Literal["auto"]) -> None:
        self._line, self._password, self._setting = line, password, setting
        self._method: Method = "md5" if setting == "md5" else "sha256"
        self.greeted = False
        self._challenge = b""
        self._declined = False
        """During this request, the device has said that it has no SHA-256."""
        self._asked_again = False
        self._worked = False
        """The last login succeeded, so one that now fails is more likely a passing fault than a change."""
        self._retry_at, self._wait_s = -math.inf, _FIRST_WAIT_S

    def connect(self) -> bytes:
        """Open a new connection, and give what must go in front of its first request."""
        if self._line.clock.now() < self._retry_at:
            raise PasswordNeeded(_WRONG_PASSWORD)
        self._declined = False
        self._open()
        if self._challenge and self._password and self._method == "sha256":
            if challenge := self._ask_for_sha256():
                return self._concealed(codec.sha256_proof(challenge, secrets.token_bytes(16), self._password))
            self._line.close()
            if self._worked:
                self._worked = False
                raise Garbled("the device did not answer the question about SHA-256 as it did before")
            if self._setting == "sha256":
                raise Unreachable(_NO_SHA256, transient=False)
            self._method = "md5"
            if self._asked_again:
                raise self._give_up()
            self._open()
        if not self._challenge:
            return b""
        if not self._password:
            self._line.close()
            raise PasswordNeeded(_NO_PASSWORD)
        return self._concealed(codec.md5_proof(self._challenge, self._password))

    def skip_wait(self) -> None:
        """A user's command is tried even if the password has just been refused."""
        self._retry_at = -math.inf

    def accepted(self) -> None:
        self._asked_again, self._worked, self._wait_s = False, bool(self._challenge), _FIRST_WAIT_S

    @property
    def is_untried(self) -> bool:
        """Whether the device wants a password, and has not been seen to accept ours."""
        return bool(self._challenge) and not self._worked

    def refused(self) -> None:
        """Take note of a refused proof. Raises `PasswordNeeded`, unless another try is worthwhile."""
        if not self._password:
            raise PasswordNeeded(_NO_PASSWORD)
        if self._worked:
            self._worked = False
            return
        if self._setting != "auto" or self._method == "sha256" or self._declined:
            raise self._give_up()
        # The device may have missed the question, or may have been switched to SHA-256 since it was asked.
        self._method, self._asked_again = "sha256", True

    def _give_up(self) -> PasswordNeeded:
        self._asked_again = False
        self._retry_at = self._line.clock.now() + self._wait_s
        self._wait_s = min(2 * self._wait_s, _LONGEST_WAIT_S)
        return PasswordNeeded(_WRONG_PASSWORD)

    def _open(self) -> None:
        self._line.close()
        self._line.make_ready(greet=self._hear_greeting)

    def _hear_greeting(self) -> None:
        try:
            line = self._line.receive(codec.take_line)
        except Silence as error:
            if self._line.endpoint.kind == "tcp":
                raise
            raise Silence(f"{error}; {_NOT_SERIAL}", transient=False) from error
        if codec.is_password_refusal(line):
            raise Unreachable("the device turns logins away, perhaps after too many wrong passwords", transient=False)
        if (challenge := codec.parse_greeting(line)) is None:
            raise Garbled("the device did not greet as PJLink does; check the link's address and port")
        self._challenge, self.greeted = challenge, True

    def _ask_for_sha256(self) -> bytes | None:
        try:
            self._line.write(codec.ASK_FOR_SHA256)
            line = self._line.listen(codec.take_line, _INQUIRY_S)
        except LinkError:
            return None
        challenge = codec.parse_long_challenge(line or b"")
        self._declined = line is not None and challenge is None
        return challenge

    def _concealed(self, proof: bytes) -> bytes:
        # With the challenge, a proof lets anyone test guesses at the password.
        self._line.trace.conceal(proof)
        return proof
