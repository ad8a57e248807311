"""Settings of the REST service and the curator's pages."""

from pydantic import BaseModel


class WebSettings(BaseModel, defer_build=True):
    pass
