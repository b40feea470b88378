"""The page's files, by name. Its style and its drawing code are the report's own."""

from importlib.resources import files

_SHARED = [files("optimizer.report") / "templates" / name for name in ("page.css", "policy.js")]
_OWN = (files("optimizer.service") / "page").iterdir()
ASSETS = {file.name: file.read_bytes() for file in (*_SHARED, *_OWN) if file.is_file()}
MEDIA_TYPES = {
    "html": "text/html",
    "css": "text/css",
    "js": "text/javascript",
    "csv": "text/csv",
    "json": "application/json",
}
