namespace Microsoft.ML.Pfso.Tests;

/// <summary>A fixed-point iteration in one weight of variance 1, whose answer is 0.</summary>
public class SettlingTests
{
    [Theory]
    [InlineData(0.3)] // Each whole step falls short.
    [InlineData(1.9)] // They swing, and die away slowly.
    [InlineData(4)] // They swing ever wider.
    public void StepsEndOnceLessThanTheToleranceIsLeft(double overshoot)
    {
        var (settling, position, last, steps) = (new Settling(), 50.0, 0.0, 0);
        for (; !settling.EndsPasses(true, true, edf: 1); steps++)
        {
            var step = -settling.Damping * overshoot * position;
            settling = settling.After(new Movement(step * step, step * last));
            (position, last) = (position + step, step);
            Close.AtMost(25, steps);
        }

        Close.AtMost(0.02, position * position);
    }

    [Fact]
    public void OneStepIsNeverEnoughAndNoiseAndPriorAreWaitedFor()
    {
        var once = new Settling().After(default);
        var twice = once.After(default);
        Assert.Equal([false, true, false, false], [once.EndsPasses(true, true, 1), twice.EndsPasses(true, true, 1), twice.EndsPasses(false, true, 1), twice.EndsPasses(true, false, 1)]);
        Assert.True(Settling.Rough.After(default).After(default).EndsPasses(priorIsSettled: false, true, 1));
    }
}
