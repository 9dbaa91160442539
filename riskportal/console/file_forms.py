"""What the forms that take files have in common."""

from typing import Any

from django import forms
from django.core.files.uploadedfile import UploadedFile
from django.http import HttpRequest

from riskportal.console.section import posted
from riskportal.console.steps import reason_field


class _SeveralFilesInput(forms.FileInput):
    allow_multiple_selected = True


class FilesField(forms.FileField):
    """Gives a list. An empty file is left to its reader, which can name it."""

    default_error_messages = {"required": "Choose a file."}

    def __init__(self, *, several: bool, most_bytes: int, **options: Any) -> None:
        super().__init__(widget=_SeveralFilesInput if several else None, allow_empty_file=True, **options)
        self._most_bytes = most_bytes

    def clean(self, data: Any, initial: Any = None) -> list[UploadedFile[bytes]]:
        given = data if isinstance(data, list) and data else [data]
        files = [forms.FileField.clean(self, file, initial) for file in given]
        for file in files:
            if file.size > self._most_bytes:
                raise forms.ValidationError(f"{file.name} is larger than {self._most_bytes:,} bytes.")
        return files


class FileForm(forms.Form):
    def __init__(self, request: HttpRequest) -> None:
        super().__init__(posted(request), request.FILES or None)
        self.fields["reason"] = reason_field()
        self.fields["reason"].help_text = "Optional. It goes in the audit trail."
        self.fields["reason"].widget.attrs.pop("class", None)
