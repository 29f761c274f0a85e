"""The live page: one widget, shown by a Solara server or in a notebook.

playback, live_run, levers, lever_moves,        the run and what can be done to it; no threads
    fields, timeline
policy_words, vaccine_words, bar_form           policies in words, and their forms
question, tables, limits                        what Decide asks, and what the page agrees to run
live_charts, readouts, schools, week,           what is shown, as plain data
    regions, region_shapes, question_form,
    chart_data, screen
tab, commands, keepsake                         one viewer's thread and messages
workbench, jobs, apart, errands, paired,        background work
    sweeps, deciding
widget, app, server, gate                       the ways to a browser; js/ and css/ run there
"""
