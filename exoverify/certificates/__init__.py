"""Certificates: an audit's claim with evidence that a small, separate checker confirms."""

from exoverify.certificates.reader import check_certificate
from exoverify.certificates.writer import certificate_document, write_certificate

__all__ = ["certificate_document", "check_certificate", "write_certificate"]
