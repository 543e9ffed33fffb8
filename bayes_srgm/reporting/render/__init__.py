"""Writing a document as text or as a page."""
