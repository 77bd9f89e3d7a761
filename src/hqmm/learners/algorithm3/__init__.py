"""The learner of Srinivasan, Gordon and Boots, which rotates pairs of rows."""
