"""The command that opens the app."""

import threading
import webbrowser

import click

from .waiting import echo


@click.command()
@click.argument("folder", type=click.Path(exists=True, file_okay=False), default=".")
@click.option("--port", type=click.IntRange(0, 65535), help="[8753, or any that is free]")
@click.option("--no-browser", is_flag=True, help="Only print the address.")
def app(folder: str, port: int | None, no_browser: bool) -> None:
    """Do a whole study in the browser. The studies are the files in FOLDER.

    It prints the address to open, and runs until you press Ctrl+C. Only this computer can reach it.

    \b
    Examples:
      s3stats app
      s3stats app studies --no-browser
    """
    from ..app.server import Server

    server = Server(folder, port)
    echo(server.address)
    echo("s3stats is running. Leave this window open, and press Ctrl+C to stop it.", err=True)
    if not no_browser:
        # A browser may not return until it is closed.
        threading.Thread(target=webbrowser.open, args=[server.address], daemon=True).start()
    server.run()
