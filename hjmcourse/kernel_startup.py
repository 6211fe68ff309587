"""Installed as one of IPython's startup files. See hjmcourse/reminder.py."""

from IPython import get_ipython

get_ipython().extension_manager.load_extension("hjmcourse.reminder")
