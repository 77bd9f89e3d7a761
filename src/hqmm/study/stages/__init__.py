"""Process or file -> sequences -> model -> scores: each stage reads files and writes files.

The keyword arguments of a stage come from the matching `*_settings` method of `plan.study.Study`.
"""
