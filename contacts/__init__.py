"""Who meets whom, where and when: matrices, the town, the timetable, policies."""
