"""Releasing a result: review, certificate, verification and withdrawal."""
