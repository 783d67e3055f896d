"""Drives the server with pytest-lsp, which also holds each answer to what the editor says that it understands."""

from collections.abc import AsyncIterator
from pathlib import Path

import pytest
import pytest_lsp
from lsprotocol import types
from pytest_lsp import ClientServerConfig, LanguageClient, client_capabilities

pytestmark = [pytest.mark.asyncio, pytest.mark.filterwarnings("error::pytest_lsp.LspSpecificationWarning")]

SERVER = ClientServerConfig(server_command=["oplz", "lsp"])
MODEL = Path(__file__).parents[2] / "specs" / "frequency" / "model.mod"
DOCUMENT = types.TextDocumentIdentifier(MODEL.as_uri())
TEXT = MODEL.read_text().replace("freq[<d, t>]", "frq[<d, t>]")
LINE = next(number for number, line in enumerate(TEXT.splitlines()) if "frq" in line)


def at(word: str) -> types.Position:
    return types.Position(LINE, TEXT.splitlines()[LINE].index(word))


@pytest_lsp.fixture(config=SERVER, params=["visual-studio-code", "neovim"])  # type: ignore[untyped-decorator]
async def client(request: pytest.FixtureRequest, lsp_client: LanguageClient) -> AsyncIterator[None]:
    await lsp_client.initialize_session(types.InitializeParams(client_capabilities(request.param)))
    item = types.TextDocumentItem(DOCUMENT.uri, "opl", 1, TEXT)
    lsp_client.text_document_did_open(types.DidOpenTextDocumentParams(item))
    await lsp_client.wait_for_notification(types.TEXT_DOCUMENT_PUBLISH_DIAGNOSTICS)
    yield
    await lsp_client.shutdown_session()


async def test_an_error_has_its_fix(client: LanguageClient) -> None:
    (error,) = client.diagnostics[DOCUMENT.uri]
    assert (error.range.start, error.code) == (at("frq"), "name::unknown")
    asked = types.CodeActionParams(DOCUMENT, error.range, types.CodeActionContext([error]))
    actions = await client.text_document_code_action_async(asked)
    assert actions and actions[0].title == "Change `frq` to `freq`"


async def test_names_are_known_beside_the_error(client: LanguageClient) -> None:
    hover = await client.text_document_hover_async(types.HoverParams(DOCUMENT, at("distance")))
    assert hover and "int[int][int]" in str(hover.contents)
    items = await client.text_document_completion_async(types.CompletionParams(DOCUMENT, at("frq")))
    assert isinstance(items, list | tuple) and [item.label for item in items[:4]] == ["t", "s", "d", "c"]
    outline = await client.text_document_document_symbol_async(types.DocumentSymbolParams(DOCUMENT))
    assert outline and outline[-1].name == "constraints"
    edit = await client.text_document_rename_async(types.RenameParams(DOCUMENT, at("distance"), "gap"))
    assert edit and {Path(uri).name for uri in edit.changes or {}} == {"model.mod", "cells25.dat", "spec.tex"}
