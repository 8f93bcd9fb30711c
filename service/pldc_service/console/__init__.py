"""The operators' web console: plain ES modules in `assets`, with no build step and no outside source."""

from pldc_service.console.page import router

__all__ = ["router"]
