namespace Microsoft.ML.Pfso.Tests;

public class RetrainerTests
{
    [Fact]
    public void AnUnknownTrainerIsRefusedByName()
    {
        var state = Trainers.Fit("RbPfso", Simulated.Rows([1, 0], 200, 1)).Posterior().State;
        var failure = Assert.Throws<InvalidOperationException>(() =>
            Retrainers.Create(new MLContext(0), "LaterPfso", state, new TrainerRecipe("Label", null), "Features", Losses.Logistic));
        Assert.Contains("'LaterPfso'", failure.Message);
    }
}
