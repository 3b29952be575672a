"""Settings of nbgrader for this course folder."""

c = get_config()  # noqa: F821 - nbgrader provides it

c.CourseDirectory.course_id = "networks"
c.ExecutePreprocessor.timeout = 600  # the first fit on a computer compiles
c.ClearSolutions.code_stub = {
    "python": '# YOUR CODE HERE\nraise NotImplementedError("Replace this line by your answer.")'
}
