using static Microsoft.ML.Pfso.Tests.Multiclass;

namespace Microsoft.ML.Pfso.Tests;

/// <summary>A wide posterior is stored with fewer digits.</summary>
public class WideFormatTests
{
    [Fact]
    public void ItIsSmallAndAnswersAndUpdatesAsBefore()
    {
        var blobs = Blobs.Words(20_000, seed: 1);
        var model = Fit(blobs.Rows(500, 500, 500, 500), CovarianceForm.Diagonal, classes: 4);
        var (fresh, loaded) = (model.Posterior().State, model.Reloaded().Posterior().State);
        Assert.True(WideFormat.Suits(fresh));
        for (var j = 0; j < fresh.Gaussian.Size; j += 7)
        {
            var precision = fresh.Gaussian.Precision.Diagonal(j);
            Assert.Equal(fresh.Gaussian.Mean[j], loaded.Gaussian.Mean[j], 1e-3 / Math.Sqrt(precision));
            Close.Relative(precision, loaded.Gaussian.Precision.Diagonal(j), 0.005);
        }

        Close.AtMost(5.0 * fresh.Gaussian.Size, model.Saved().Length);

        var (later, test) = (blobs.Rows(100, 100, 100, 100).Keyed(4), blobs.Rows(300, 300, 300, 300));
        var ml = new MLContext(0);
        Close.Relative(ml.Model.Update(model, later).LogLoss(test), ml.Model.Update(model.Reloaded(), later).LogLoss(test), 0.002);
    }
}
