"""Opens one of ENTSO-E's XML documents, whatever its namespace. Entities are never expanded."""

import math
import re
from dataclasses import dataclass
from datetime import datetime
from xml.etree.ElementTree import Element, ParseError

from defusedxml import DefusedXmlException
from defusedxml.ElementTree import fromstring

from scrapers.errors import InputError
from scrapers.files import RawFile

_ROOT = re.compile(r"<(\w+:)?\w+_MarketDocument\b")


@dataclass(frozen=True)
class Node:
    """An element, whose readers raise errors that name the file and the series."""

    element: Element
    where: str

    def children(self, path: str) -> list["Node"]:
        return [Node(child, self.where) for child in self.element.iterfind(path)]

    def series(self) -> list["Node"]:
        found = enumerate(self.element.iterfind("TimeSeries"), start=1)
        return [Node(child, f"{self.where}, series {number}") for number, child in found]

    def text(self, *paths: str) -> str | None:
        """The trimmed text at the first of these paths that has any."""
        texts = ((self.element.findtext(path) or "").strip() for path in paths)
        return next(filter(None, texts), None)

    def required(self, *paths: str) -> str:
        if (text := self.text(*paths)) is None:
            raise self.error(f"it has no {paths[0]}")
        return text

    def number(self, *paths: str) -> float:
        text = self.required(*paths)
        try:
            number = float(text)
        except ValueError:
            number = math.nan
        if not math.isfinite(number):
            raise self.error(f"its {paths[0]} '{text[:60]}' is not a number")
        return number

    def time(self, *paths: str) -> datetime:
        text = self.required(*paths)
        try:
            moment = datetime.fromisoformat(text)
        except ValueError:
            moment = None
        if moment is None or moment.tzinfo is None or not 2000 <= moment.year < 2100:
            raise self.error(f"its {paths[0]} '{text[:60]}' is not a time in UTC")
        return moment

    def error(self, cause: str) -> InputError:
        return InputError(f"{self.where}: {cause}. Download the file again.")


def is_document(file: RawFile) -> bool:
    """Whether a file starts as one of the platform's documents."""
    return file.head.lstrip().startswith("<") and _ROOT.search(file.head) is not None


def open_document(file: RawFile) -> Node:
    """The document's root, with the namespaces taken off its tags."""
    try:
        root = fromstring(file.text.strip(), forbid_dtd=True)
    except DefusedXmlException:
        raise InputError(
            f"{file.name} declares a document type or entities, which ENTSO-E's replies never do. "
            "They are not expanded. Download the file again."
        ) from None
    except ParseError as error:
        raise InputError(
            f"{file.name}: the XML is cut off or damaged ({error}). Download the file again."
        ) from error
    for element in root.iter():
        element.tag = element.tag.rpartition("}")[2]
    return Node(root, file.name)


def refusal(document: Node) -> str | None:
    """Why the platform sent no data, if the document is an acknowledgement."""
    if document.element.tag != "Acknowledgement_MarketDocument":
        return None
    return document.text("Reason/text") or "no reason is given"


def means_no_data(reason: str) -> bool:
    """Whether a refusal only says that nothing is published."""
    return "no matching data" in reason.casefold()
